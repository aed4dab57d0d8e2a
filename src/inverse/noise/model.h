#pragma once

#include <string>
#include <vector>

#include "inverse/data.h"

namespace nngp::inline inverse {

// How the std of a column's noise goes with its mean μ. Relative noise has std ∝ |μ| + floor, and
// that of a count has variance ∝ |μ| + floor. Log-normal noise is additive in the logarithms.
struct VarianceFunction {
  NoiseKind kind = NoiseKind::kAdditive;
  // As a share of the largest value. At 0 the floor is half the least value that is not zero.
  double floor_share = 0;
};

// A GP on a column's residuals within each experiment, with the correlation
// (1 - nugget) exp(-distance / length). Distances are in the ranks of each coordinate's values, so
// that readings which thin out over time count as evenly spaced.
struct Correlation {
  // From 0, where the length is the distance between neighbours, to 1, where it is the whole range.
  double reach = 0;
  double nugget = 1;
  // Otherwise each place has a series in time of its own.
  bool joins_sensors = false;

  [[nodiscard]] bool is_white() const { return nugget == 1; }
  bool operator==(const Correlation&) const = default;
};

// All but its levels, which are fitted.
struct NoiseModel {
  std::vector<VarianceFunction> variances;  // by group
  Correlation correlation{};
  bool shared = false;  // one level for all the groups that have no error bars
  double prior = 1;     // its probability among the candidates
};

// Additive and independent.
NoiseModel plain_noise(const Data& data);

// What problem.noise leaves open, with the simplest first. `freedom` is the number of measurements
// less that of the unknowns.
std::vector<NoiseModel> candidate_noise_models(const Problem& problem, const Data& data,
                                               int freedom);

}  // namespace nngp::inline inverse
