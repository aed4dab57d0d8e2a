#pragma once

#include <functional>
#include <memory>

#include "gp/posterior.h"
#include "problem/problem.h"

namespace nngp {

// A derivative of some function at points.
using Sampler = std::function<Vector(Derivative, const Matrix&)>;

inline Sampler sampler_of(std::shared_ptr<const Posterior> posterior) {
  return [held = std::move(posterior)](Derivative derivative, const Matrix& points) {
    return held->mean(derivative_rows(points, derivative.a, derivative.b));
  };
}

// Values must be finite. A derivative only guides Newton's method and the choice of points, so
// where it is undefined, as at a cusp, it counts as zero.
inline Sampler sampler_of(const Problem& problem, const Formula& formula, const char* key) {
  return [&problem, formula, key](Derivative derivative, const Matrix& points) {
    if (derivative.order() == 0) return problem.evaluate(formula, key, points);
    Vector values = derivative.of(formula).evaluate(problem.variables_at(points));
    for (double& value : values) value = std::isfinite(value) ? value : 0;
    return values;
  };
}

}  // namespace nngp
