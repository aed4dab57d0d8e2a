#pragma once

#include "base/matrix.h"

namespace nngp {

// Linear functionals of u, one per column: c u(x) + b·∇u(x) + A:∇²u(x).
struct Rows {
  Matrix points;
  // c, then b, then A by rows (symmetric). Empty for plain values, c = 1.
  Matrix operators{};
  // If not empty, the same operator at these points is subtracted: a periodic condition.
  Matrix partners{};

  [[nodiscard]] int size() const { return points.cols(); }
  [[nodiscard]] int dimension() const { return points.rows(); }

  [[nodiscard]] Rows part(int first, int count) const;
  // The highest derivative in any row: 0, 1 or 2.
  [[nodiscard]] int order() const;
  // What the row gives for u = 1.
  [[nodiscard]] double on_constant(int row) const;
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
Rows derivative_rows(const Matrix& points, int a, int b = -1);

}  // namespace nngp
