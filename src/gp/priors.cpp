#include "gp/priors.h"

#include <cmath>
#include <numeric>

namespace nngp::inline gp {

Belief belief_in(const Hyperparameter& parameter) {
  const double middle = std::midpoint(parameter.starts.lower, parameter.starts.upper);
  // Over a million cycles, a period that is pinned so closely slips by a thousandth of one.
  constexpr double kPinnedStd = 1e-9;
  if (parameter.allowed.lower == parameter.allowed.upper) return {middle, kPinnedStd};
  switch (parameter.unit) {
    case Hyperparameter::Unit::kLength:
      return {parameter.starts.upper, 1.5};
    case Hyperparameter::Unit::kInverseArea:
      return {parameter.starts.lower + 1, 3};
    case Hyperparameter::Unit::kPosition:
      return {middle, (parameter.starts.upper - parameter.starts.lower) / 2};
    case Hyperparameter::Unit::kPeriod:
      return {middle, 2.5};
    case Hyperparameter::Unit::kAmplitude:
    case Hyperparameter::Unit::kValueVariance:
      return {middle, 3};
    case Hyperparameter::Unit::kNone:
      break;
  }
  return {middle, 1.5};
}

// The others are about ten ways for a function to be less than smooth. Together they have as much
// weight as the squared exponential.
double prior_cost_of(const std::string& kernel) { return kernel == "se" ? 0 : std::log(10.0); }

}  // namespace nngp::inline gp
