#include "base/statistics.h"

#include <cmath>

namespace nngp {

// About the first value, so a large offset costs no digits and a constant is exact.
double mean_of(const arma::vec& values) {
  return values.empty() ? 0 : values[0] + arma::accu(values - values[0]) / count_of(values);
}

// Scaled by the largest value, so the squares neither overflow nor vanish.
double root_mean_square(const arma::mat& values) {
  const double largest = max_abs(values);
  if (largest == 0 || !std::isfinite(largest)) return largest;
  return largest * std::sqrt(arma::accu(arma::square(values / largest)) / count_of(values));
}

double max_abs(const arma::mat& values) {
  if (values.empty()) return 0;
  return values.has_nan() ? kNan : arma::abs(values).max();
}

double spread_of(const arma::vec& values) { return root_mean_square(values - mean_of(values)); }

}  // namespace nngp
