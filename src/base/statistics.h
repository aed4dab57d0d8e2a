#pragma once

#include <armadillo>
#include <vector>

#include "base/numbers.h"

namespace nngp::inline base {

// Matrices are Armadillo's, and a set of points has one point in each column.
using arma::uword;

// Unlike Armadillo's own reductions, these give 0 for no values and never pass over a NaN.
double mean_of(const arma::vec& values);
double root_mean_square(const arma::mat& values);
double max_abs(const arma::mat& values);

// The root mean square about the mean.
double spread_of(const arma::vec& values);

// Whether they differ by no more than rounding error.
inline bool is_constant(const arma::vec& values) {
  return spread_of(values) <= 1e-14 * std::abs(mean_of(values));
}
// The value with this share of the others below it. There must be one.
double quantile_of(arma::vec values, double share);
inline double median_of(const arma::vec& values) { return quantile_of(values, 0.5); }
// The chance of `least` successes or more in `trials`.
double binomial_tail(int least, int trials, double chance);
// 0, 1, ..., count - 1
arma::uvec first_indices(int count);
// The same without some.
arma::uvec all_but(int count, const arma::uvec& left_out);

// The entries, column by column.
inline std::vector<double> as_list(const arma::mat& values) {
  return {values.begin(), values.end()};
}

}  // namespace nngp::inline base
