#include "problem/problem.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"

namespace nngp {
namespace {

// The coordinates, then the time if it is not one of them, then zeros up to `height`.
Matrix extended(const Problem& problem, const Matrix& points, double time, int height) {
  Matrix variables(height, points.cols());
  for (int i = 0; i < points.cols(); ++i) {
    std::copy(points.col(i).begin(), points.col(i).end(), variables.col(i).begin());
    if (problem.marching()) variables(problem.time_axis(), i) = time;
  }
  return variables;
}

}  // namespace

Samples Samples::part(const std::vector<int>& chosen) const {
  const auto pick = [&](const Vector& all) { return all.empty() ? all : select(all, chosen); };
  return {points.columns(chosen), pick(values), pick(error_std)};
}

int Problem::order() const {
  int highest = 0;
  const auto include = [&](const Formula& formula) {
    for (const int slot : formula.slots()) {
      if (slots().is_unknown(slot))
        highest = std::max(highest, slots().derivative_at(slot).order());
    }
  };
  include(equation);
  for (const FaceCondition& condition : boundary) include(condition.residual.value_or(0));
  return highest;
}

Matrix Problem::variables_at(const Matrix& points, double time) const {
  return extended(*this, points, time, slots().count());
}

Vector Problem::evaluate(const Formula& formula, const std::string& key, const Matrix& points,
                         double time) const {
  Vector values = formula.evaluate(extended(*this, points, time, slots().coordinates));
  for (int i = 0; i < points.cols(); ++i) {
    if (std::isfinite(values[i])) continue;
    throw InputError("{} is {} at {}; change the formula or the domain so that it is finite", key,
                     std::isnan(values[i]) ? "undefined" : "infinite",
                     describe_point(points.col(i), time));
  }
  return values;
}

std::string Problem::describe_point(ConstSpan point, double time) const {
  Names parts;
  for (int axis = 0; axis < space.dimension(); ++axis) {
    parts.push_back(fmt::format("{} = {:g}", space.axes[axis], point[axis]));
  }
  if (marching()) parts.push_back(fmt::format("t = {:g}", time));
  return join(parts);
}

}  // namespace nngp
