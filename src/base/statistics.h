#pragma once

#include <armadillo>
#include <vector>

#include "base/numbers.h"

namespace nngp {

// Matrices are Armadillo's, and a set of points has one point in each column.
using arma::uword;

// Unlike Armadillo's own reductions, these give 0 for no values and never pass over a NaN.
double mean_of(const arma::vec& values);
double root_mean_square(const arma::mat& values);
double max_abs(const arma::mat& values);

// The root mean square about the mean.
double spread_of(const arma::vec& values);

// The entries, column by column.
inline std::vector<double> as_list(const arma::mat& values) {
  return {values.begin(), values.end()};
}

}  // namespace nngp
