#include "base/random.h"

#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace nngp::inline base {
namespace {

std::mt19937_64 seeded_engine(std::uint64_t seed, Stream stream, int index) {
  std::seed_seq words{seed & 0xFFFFFFFFU, seed >> 32U, static_cast<std::uint64_t>(stream),
                      static_cast<std::uint64_t>(index)};
  return std::mt19937_64(words);
}

}  // namespace

Random::Random(std::uint64_t seed, Stream stream, int index)
    : engine_(seeded_engine(seed, stream, index)) {}

double Random::uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }

// Box-Muller.
double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

arma::mat Random::normals(uword rows, uword cols) {
  arma::mat draws(rows, cols);
  draws.imbue([&] { return normal(); });
  return draws;
}

// Fisher-Yates.
arma::uvec Random::permutation(int count) {
  arma::uvec order(count);
  std::iota(order.begin(), order.end(), 0);
  for (int last = count - 1; last > 0; --last) {
    std::swap(order[last], order[engine_() % (last + 1)]);
  }
  return order;
}

}  // namespace nngp::inline base
