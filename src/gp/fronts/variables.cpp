#include "gp/fronts/variables.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nngp::inline gp {
namespace {

arma::vec without_constant(arma::vec weights) {
  weights[0] = 0;
  return weights;
}

}  // namespace

FrontVariables::FrontVariables(Front front, const arma::mat& points, double greatest_steepness)
    : front_(std::move(front)),
      terms_(front_.terms(points)),
      precisions_(front_.precisions()),
      greatest_steepness_(greatest_steepness) {}

arma::vec FrontVariables::start() const {
  arma::vec x(size());
  x[0] = std::log(std::clamp(front_.steepness(), kLeastSteepness, greatest_steepness_));
  return x;
}

Box FrontVariables::bounds() const {
  Box box{-kInfinity * arma::ones(size()), kInfinity * arma::ones(size())};
  box.lower[0] = std::log(kLeastSteepness);
  box.upper[0] = std::log(greatest_steepness_);
  return box;
}

arma::vec FrontVariables::weights_at(const arma::vec& x) const {
  const arma::vec moved = front_.weights + x.tail(size() - 1);
  return std::exp(x[0]) / arma::norm(moved.tail(size() - 2)) * moved;
}

Front FrontVariables::front_at(const arma::vec& x) const {
  return {front_.axes, front_.box, front_.degree, weights_at(x)};
}

// With c = w₀ + δ, and c' the same without its constant, w = s c / |c'|.
arma::vec FrontVariables::gradient(const arma::vec& x, const arma::vec& sides,
                                   const arma::vec& by_sides) const {
  const arma::vec weights = weights_at(x);
  arma::vec by_weights = terms_.t() * (by_sides % (1 - arma::square(sides)));
  shape_cost(weights, precisions_, &by_weights);
  const double by_log_steepness = arma::dot(by_weights, weights);
  const arma::vec varying = without_constant(front_.weights + x.tail(size() - 1));
  const double length = arma::norm(varying);
  return arma::join_cols(
      arma::vec{by_log_steepness},
      (std::exp(x[0]) * by_weights - by_log_steepness / length * varying) / length);
}

}  // namespace nngp::inline gp
