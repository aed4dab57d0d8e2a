#include "kernel/rows.h"

namespace nngp::inline kernel {

Rows Rows::part(int first, int count) const {
  const auto cut = [&](const arma::mat& all) {
    return all.empty() ? all : arma::mat(all.cols(first, first + count - 1));
  };
  return {cut(points), cut(operators), cut(partners)};
}

int Rows::order() const {
  if (operators.empty()) return 0;
  if (!operators.tail_rows(points.n_rows * points.n_rows).is_zero()) return 2;
  return operators.rows(OperatorLayout::first(0), dimension()).is_zero() ? 0 : 1;
}

arma::vec Rows::on_constant() const {
  if (!partners.empty()) return arma::zeros(size());
  if (operators.empty()) return arma::ones(size());
  return operators.row(OperatorLayout::kValue).t();
}

arma::vec Rows::largest_coefficients() const {
  if (operators.empty()) return arma::ones(size());
  return arma::max(arma::abs(operators)).t();
}

Rows derivative_rows(const arma::mat& points, int a, int b) {
  Rows rows{points};
  if (a < 0) return rows;
  const OperatorLayout layout{rows.dimension()};
  rows.operators.zeros(layout.size(), points.n_cols);
  if (b < 0) {
    rows.operators.row(OperatorLayout::first(a)).ones();
  } else {
    rows.operators.row(layout.second(a, b)) += 0.5;
    rows.operators.row(layout.second(b, a)) += 0.5;
  }
  return rows;
}

}  // namespace nngp::inline kernel
