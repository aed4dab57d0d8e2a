#pragma once

#include "base/statistics.h"

namespace nngp::inline base {

// The polynomials that are 1 at one of some nodes, and 0 at the others.
class LagrangeBasis {
 public:
  explicit LagrangeBasis(const arma::vec& nodes);

  // The order-th derivative of each at x, up to the fourth.
  void evaluate(double x, int order, double* out) const;

 private:
  template <int Order>
  void evaluate_order(double x, double* out) const;

  // The nodes are taken times this power of two, so that products of their gaps stay in range.
  double unit_ = 1;
  arma::vec nodes_;
  arma::vec factors_;  // 1 / Π (node - each other node)
};

// The weights of values at `nodes` in the order-th derivative, at x, of the polynomial through
// them.
arma::vec polynomial_weights(const arma::vec& nodes, double x, int order);

}  // namespace nngp::inline base
