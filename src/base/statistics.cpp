#include "base/statistics.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace nngp::inline base {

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

double quantile_of(arma::vec values, double share) {
  double* const place = values.begin() + std::lround(share * (count_of(values) - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

double binomial_tail(int least, int trials, double chance) {
  if (least <= 0 || chance >= 1) return 1;
  double log_term = trials * std::log1p(-chance);
  double sum = 0;
  for (int k = 1; k <= trials; ++k) {
    log_term += std::log((trials - k + 1) * chance / (k * (1 - chance)));
    if (k >= least) sum += std::exp(log_term);
  }
  return sum;
}

arma::uvec all_but(int count, const arma::uvec& left_out) {
  arma::uchar_vec is_kept(count, arma::fill::ones);
  is_kept(left_out).zeros();
  return arma::find(is_kept);
}

arma::uvec first_indices(int count) {
  arma::uvec indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace nngp::inline base
