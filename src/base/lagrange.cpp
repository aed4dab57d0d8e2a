#include "base/lagrange.h"

#include <array>
#include <cmath>
#include <vector>

namespace nngp::inline base {
namespace {

// The derivatives of a product, once it has the further factor (place - node).
template <size_t Length>
void times_gap(std::array<double, Length>& derivatives, double gap) {
  for (size_t m = Length - 1; m > 0; --m)
    derivatives[m] = derivatives[m] * gap + static_cast<double>(m) * derivatives[m - 1];
  derivatives[0] *= gap;
}

}  // namespace

LagrangeBasis::LagrangeBasis(const arma::vec& nodes) : factors_(nodes.n_elem, arma::fill::ones) {
  const double width = std::abs(nodes.back() - nodes.front());
  if (std::isnormal(width)) unit_ = std::ldexp(1.0, -std::ilogb(width));
  nodes_ = unit_ * nodes;
  for (uword j = 0; j < nodes_.n_elem; ++j) {
    double before = 1;
    double after = 1;
    for (uword k = 0; k < j; ++k) before *= nodes_[j] - nodes_[k];
    for (uword k = nodes_.n_elem - 1; k > j; --k) after *= nodes_[j] - nodes_[k];
    factors_[j] = 1 / (before * after);
  }
}

// Each numerator is the product of the gaps before its node times that of those after it, by
// Leibniz's rule.
template <int Order>
void LagrangeBasis::evaluate_order(double x, double* out) const {
  if constexpr (Order == 0) {
    double product = 1;
    for (uword j = 0; j < nodes_.n_elem; ++j) {
      out[j] = product;
      product *= x - nodes_[j];
    }
    product = 1;
    for (uword j = nodes_.n_elem; j-- > 0;) {
      out[j] = out[j] * product * factors_[j];
      product *= x - nodes_[j];
    }
  } else {
    using Derivatives = std::array<double, Order + 1>;
    thread_local std::vector<Derivatives> before;
    before.assign(nodes_.n_elem, {1});
    for (uword j = 1; j < nodes_.n_elem; ++j)
      times_gap(before[j] = before[j - 1], x - nodes_[j - 1]);
    Derivatives after{std::pow(unit_, Order)};
    for (uword j = nodes_.n_elem; j-- > 0;) {
      double sum = 0;
      for (int m = 0, binomial = 1; m <= Order; binomial = binomial * (Order - m) / (m + 1), ++m)
        sum += binomial * before[j][m] * after[Order - m];
      out[j] = sum * factors_[j];
      times_gap(after, x - nodes_[j]);
    }
  }
}

void LagrangeBasis::evaluate(double x, int order, double* out) const {
  static constexpr std::array kByOrder{
      &LagrangeBasis::evaluate_order<0>, &LagrangeBasis::evaluate_order<1>,
      &LagrangeBasis::evaluate_order<2>, &LagrangeBasis::evaluate_order<3>,
      &LagrangeBasis::evaluate_order<4>};
  (this->*kByOrder.at(order))(unit_ * x, out);
}

arma::vec polynomial_weights(const arma::vec& nodes, double x, int order) {
  arma::vec weights(nodes.n_elem, arma::fill::none);
  LagrangeBasis(nodes).evaluate(x, order, weights.memptr());
  return weights;
}

}  // namespace nngp::inline base
