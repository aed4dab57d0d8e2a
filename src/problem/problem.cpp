#include "problem/problem.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"

namespace nngp {
namespace {

// The coordinates, then the time if it is not one of them, then zeros up to `height`.
arma::mat extended(const Problem& problem, const arma::mat& points, double time, int height) {
  arma::mat variables(height, points.n_cols);
  variables.head_rows(points.n_rows) = points;
  if (problem.marching()) variables.row(problem.time_axis()).fill(time);
  return variables;
}

}  // namespace

Samples Samples::part(const arma::uvec& chosen) const {
  const auto pick = [&](const arma::vec& all) {
    return all.empty() ? all : arma::vec(all(chosen));
  };
  return {points.cols(chosen), pick(values), pick(error_std)};
}

bool Problem::is_periodic(int axis) const {
  return std::ranges::any_of(boundary, [&](const FaceCondition& condition) {
    return condition.periodic() && condition.face.axis == axis;
  });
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

arma::mat Problem::variables_at(const arma::mat& points, double time) const {
  return extended(*this, points, time, slots().count());
}

arma::vec Problem::evaluate(const Formula& formula, const std::string& key, const arma::mat& points,
                            double time) const {
  arma::vec values = formula.evaluate(extended(*this, points, time, slots().coordinates));
  for (uword i = 0; i < points.n_cols; ++i) {
    if (std::isfinite(values[i])) continue;
    throw InputError("{} is {} at {}; change the formula or the domain so that it is finite", key,
                     std::isnan(values[i]) ? "undefined" : "infinite",
                     describe_point(points.col(i), time));
  }
  return values;
}

std::string Problem::describe_point(const arma::vec& point, double time) const {
  Names parts;
  for (int axis = 0; axis < space.dimension(); ++axis) {
    parts.push_back(fmt::format("{} = {:g}", space.axes[axis], point[axis]));
  }
  if (marching()) parts.push_back(fmt::format("t = {:g}", time));
  return join(parts);
}

}  // namespace nngp
