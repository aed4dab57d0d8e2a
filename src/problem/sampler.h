#pragma once

#include <functional>
#include <memory>

#include "gp/posterior.h"
#include "problem/problem.h"

namespace nngp {

// A derivative of some function at points.
using Sampler = std::function<arma::vec(Derivative, const arma::mat&)>;

inline Sampler sampler_of(std::shared_ptr<const Posterior> posterior) {
  return [held = std::move(posterior)](Derivative derivative, const arma::mat& points) {
    return held->mean(derivative_rows(points, derivative.a, derivative.b));
  };
}

// Values must be finite. A derivative only guides Newton's method and the choice of points, so
// where it is undefined, as at a cusp, it counts as zero.
inline Sampler sampler_of(const Problem& problem, const Formula& formula, const char* key) {
  return [&problem, formula, key](Derivative derivative, const arma::mat& points) {
    if (derivative.order() == 0) return problem.evaluate(formula, key, points);
    arma::vec values = derivative.of(formula).evaluate(problem.variables_at(points));
    values(arma::find_nonfinite(values)).zeros();
    return values;
  };
}

}  // namespace nngp
