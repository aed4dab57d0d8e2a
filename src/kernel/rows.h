#pragma once

#include "base/statistics.h"

namespace nngp::inline kernel {

// Linear functionals of u, one per column: c u(x) + b·∇u(x) + A:∇²u(x).
struct Rows {
  arma::mat points;
  // c, then b, then A by rows (symmetric). Empty for plain values, c = 1.
  arma::mat operators{};
  // If not empty, the same operator at these points is subtracted: a periodic condition.
  arma::mat partners{};

  [[nodiscard]] int size() const { return static_cast<int>(points.n_cols); }
  [[nodiscard]] int dimension() const { return static_cast<int>(points.n_rows); }

  [[nodiscard]] Rows part(int first, int count) const;
  // The highest derivative in any row: 0, 1 or 2.
  [[nodiscard]] int order() const;
  // What each row gives for u = 1.
  [[nodiscard]] arma::vec on_constant() const;
  // The largest coefficient of each row, without its sign.
  [[nodiscard]] arma::vec largest_coefficients() const;
};

// Positions in a column of Rows::operators.
struct OperatorLayout {
  int dimension;

  [[nodiscard]] int size() const { return 1 + dimension + dimension * dimension; }
  static constexpr int kValue = 0;
  static int first(int axis) { return 1 + axis; }
  [[nodiscard]] int second(int a, int b) const { return 1 + dimension + a * dimension + b; }
};

// ∂u/∂x_a at each point, or ∂²u/∂x_a∂x_b when b is an axis too, or u itself when neither is.
Rows derivative_rows(const arma::mat& points, int a, int b = -1);

}  // namespace nngp::inline kernel
