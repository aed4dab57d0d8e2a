#pragma once

#include "base/simd.h"
#include "base/statistics.h"

namespace nngp::inline base {

// Tall matrices with a few columns, taken a block of rows at a time and on all cores.

// columns × weights
arma::mat combine_columns(const arma::mat& columns, const arma::mat& weights);
// The same for weights whose columns all sum to `sum`. It is taken about the first column, so that
// an offset costs no digits.
arma::mat combine_differences(const arma::mat& columns, const arma::mat& weights, double sum);

// Each column becomes its sum, product or quotient with `other`.
void apply_to_columns(Elementwise operation, arma::mat& columns, const arma::vec& other);

// √(Σ weight x²) at any scale of x. Without `weights` they are all 1.
double euclidean_norm(const double* x, int count, const double* weights = nullptr);

inline bool all_finite(const arma::mat& values) {
  return all_finite(values.memptr(), values.n_elem);
}

// Some columns, in the same memory.
inline arma::mat columns_of(arma::mat& matrix, uword first, uword count) {
  return {matrix.colptr(first), matrix.n_rows, count, false, true};
}

}  // namespace nngp::inline base
