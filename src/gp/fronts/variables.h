#pragma once

#include "gp/fronts/front.h"

namespace nngp::inline gp {

// The optimiser's view of a front near its weights w₀: x = (log s, δ), where w is w₀ + δ scaled to
// the steepness s. So one step can sharpen it many times over, and a unit of δ moves it by about
// its own width.
class FrontVariables {
 public:
  FrontVariables(Front front, const arma::mat& points,
                 double greatest_steepness = kGreatestSteepness);

  [[nodiscard]] int size() const { return count_of(front_.weights) + 1; }
  [[nodiscard]] arma::vec start() const;
  [[nodiscard]] Box bounds() const;
  [[nodiscard]] Front front_at(const arma::vec& x) const;
  // σ at each of the points.
  [[nodiscard]] arma::vec sides(const arma::vec& x) const {
    return sides_at(terms_ * weights_at(x));
  }
  [[nodiscard]] double prior_cost(const arma::vec& x) const {
    return shape_cost(weights_at(x), precisions_, nullptr);
  }
  // The gradient by x of prior_cost plus a cost whose gradient by the sides is `by_sides`.
  [[nodiscard]] arma::vec gradient(const arma::vec& x, const arma::vec& sides,
                                   const arma::vec& by_sides) const;

 private:
  [[nodiscard]] arma::vec weights_at(const arma::vec& x) const;

  Front front_;
  arma::mat terms_;
  arma::vec precisions_;
  double greatest_steepness_;
};

}  // namespace nngp::inline gp
