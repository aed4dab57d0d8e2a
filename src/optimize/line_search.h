#pragma once

#include <functional>

namespace nngp::inline optimize {

// φ(step) and φ'(step). The value is infinite where φ is undefined.
struct LinePoint {
  double step = 0;
  double value = 0;
  double slope = 0;
};

struct LineSearchOptions {
  // φ(t) <= φ(0) + sufficient_decrease * t φ'(0)
  double sufficient_decrease = 1e-4;
  // |φ'(t)| <= curvature * |φ'(0)|
  double curvature = 0.9;
  double first_step = 1;
  double max_step = 1;
  int max_evaluations = 8;
};

// A step that meets the strong Wolfe conditions. If the budget or max_step comes first, the lowest
// point that met the first condition; that is `origin` if there was none.
LinePoint wolfe_search(const std::function<LinePoint(double)>& phi, const LinePoint& origin,
                       const LineSearchOptions& options);

}  // namespace nngp::inline optimize
