#pragma once

#include "base/statistics.h"

namespace nngp::inline base {

// The raw LAPACK calls: those that Armadillo would run on a copy of an n × n matrix, or whose
// failure it would hide. Symmetric and triangular matrices live in the lower triangle.

enum class Transpose { kNo, kYes };

// lower(c) += factor * op(a) op(a)ᵀ
void add_gram(arma::mat& c, double factor, const arma::mat& a, Transpose op_a = Transpose::kNo);

// out = aᵀ b, where `a` has so many columns. It uses all cores, in pieces that do not depend on
// their number.
void multiply_transposed(const double* a, uword columns, const arma::mat& b, double* out);

// a = L in place, with a = L Lᵀ. False if a is not finite and positive definite.
[[nodiscard]] bool cholesky(arma::mat& a);
// log |L Lᵀ|
double log_determinant(const arma::mat& factor);
// L becomes L⁻¹.
void invert_triangle(arma::mat& factor);
// L becomes the lower triangle of (L Lᵀ)⁻¹.
void invert_from_cholesky(arma::mat& factor);
// b = op(L)⁻¹ b
void solve_triangle(const arma::mat& factor, arma::mat& b, Transpose op = Transpose::kNo);
// b = b op(L)⁻¹
void solve_triangle_right(arma::mat& b, const arma::mat& factor, Transpose op);
// b = (L Lᵀ)⁻¹ b
void solve_cholesky(const arma::mat& factor, arma::mat& b);

// Of a matrix with at least as many rows as columns: a(order, :) = L U in place, where L has a unit
// diagonal. Returns that order, or none if the columns are dependent.
arma::uvec pivoted_lu(arma::mat& a);
// b = op(L U)⁻¹ b, from the square top of those.
void solve_lu(const arma::mat& factors, arma::mat& b, Transpose op);
// The rows of L below that square, times the inverse of those within it: each of the other rows of
// `a` as a combination of the first.
arma::mat dependent_rows(const arma::mat& factors);

// a ≈ F Fᵀ, stopped when no remaining pivot exceeds `tolerance`. The rows `pivots` of F, in that
// order, form a lower triangle.
struct PivotedCholesky {
  arma::mat factor;
  arma::uvec pivots;
};
PivotedCholesky pivoted_cholesky(arma::mat a, double tolerance);

// Eigenvalues in rising order, and a column for each.
struct Eigensystem {
  arma::vec values;
  arma::mat vectors;
};
// Armadillo's, with its failure as a NumericalError.
Eigensystem symmetric_eigensystem(const arma::mat& a);

}  // namespace nngp::inline base
