#include "kernel/rows.h"

#include <algorithm>

namespace nngp {

Rows Rows::part(int first, int count) const {
  const auto cut = [&](const Matrix& all) { return all.empty() ? all : all.columns(first, count); };
  return {cut(points), cut(operators), cut(partners)};
}

int Rows::order() const {
  int highest = 0;
  for (int row = 0; row < operators.cols(); ++row) {
    for (int k = 1; k < operators.rows(); ++k) {
      if (operators(k, row) != 0) highest = std::max(highest, k <= dimension() ? 1 : 2);
    }
  }
  return highest;
}

double Rows::on_constant(int row) const {
  if (!partners.empty()) return 0;
  return operators.empty() ? 1 : operators(OperatorLayout::kValue, row);
}

Rows derivative_rows(const Matrix& points, int a, int b) {
  if (a < 0) return {points};
  const OperatorLayout layout{points.rows()};
  Rows rows{points, Matrix(layout.size(), points.cols())};
  for (int row = 0; row < rows.size(); ++row) {
    if (b < 0) {
      rows.operators(OperatorLayout::first(a), row) = 1;
    } else {
      rows.operators(layout.second(a, b), row) += 0.5;
      rows.operators(layout.second(b, a), row) += 0.5;
    }
  }
  return rows;
}

}  // namespace nngp
