#pragma once

#include <cstdint>
#include <random>

#include "base/statistics.h"

namespace nngp::inline base {

// Each use of a run's seed draws from a stream of its own, so one never shifts another.
enum class Stream {
  kPoints,
  kNoise,
  kHoldout,
  kSubset,
  kDraws,
  kWeights,
  kChains,
  kUnknowns,
  kFronts
};

// Seeded numbers that are the same with every standard library: only the engine is borrowed.
class Random {
 public:
  Random(std::uint64_t seed, Stream stream, int index = 0);

  // In (0, 1).
  double uniform();
  double normal();
  arma::mat normals(uword rows, uword cols = 1);
  arma::uvec permutation(int count);

 private:
  std::mt19937_64 engine_;
};

}  // namespace nngp::inline base
