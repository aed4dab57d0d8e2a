#pragma once

#include <functional>
#include <optional>

#include "geometry/box.h"

namespace nngp::inline optimize {

// Least squares: the minimum of ½ |r(x)|² within bounds.

struct Linearised {
  arma::vec residuals;
  arma::mat jacobian;

  [[nodiscard]] double cost() const { return arma::dot(residuals, residuals) / 2; }
};

struct LeastSquares {
  // Empty where r has no value, which rejects the step.
  std::function<std::optional<Linearised>(const arma::vec& x)> at;
  // The change of each variable over which r may be expected to stay about linear.
  std::function<arma::vec(const arma::vec& x)> scales;
  Box bounds;
};

struct GaussNewtonOptions {
  int max_evaluations = 50;
  // Converged when a step could gain no more than this, or than this share of the cost.
  double least_gain = 1e-3;
  double least_share = 0;
};

struct GaussNewtonSummary {
  arma::vec x;
  double cost = kInfinity;  // if r has no value at the start
  bool converged = false;
};

// Levenberg and Marquardt's steps within a trust region, with the variables at a bound held there.
GaussNewtonSummary gauss_newton(const LeastSquares& problem, arma::vec start,
                                const GaussNewtonOptions& options);

// The step of least ‖r + J step‖ with ‖step / scales‖ at most about `radius`, within the bounds.
arma::vec bounded_step(const Linearised& here, const arma::vec& x, const arma::vec& scales,
                       const Box& bounds, double radius);

}  // namespace nngp::inline optimize
