#include "stencil/initial_values.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline stencil {
namespace {

// Takes a condition on t_min as an initial value, if it gives one field or rate outright.
bool take_start(const Problem& problem, const FaceCondition& condition, Starts& starts) {
  if (condition.face.upper || condition.where || !condition.residual) return false;
  const std::vector<FieldDerivative> unknowns = problem.slots.derivatives_in(*condition.residual);
  const int time = condition.face.axis;
  if (unknowns.size() != 1 || unknowns[0].order() > 1 ||
      unknowns[0].order() != unknowns[0].order_along(time))
    return false;
  const int slot = problem.slots.of(unknowns[0]);
  const Formula slope = condition.residual->derivative(slot);
  std::optional<Formula>& start = starts[unknowns[0].field][unknowns[0].order()];
  if (slope.uses(slot) || start) return false;
  start = (-condition.residual->substitute(slot, 0) / slope)
              .substitute(time, problem.space.box.lower[time]);
  return true;
}

// An ODE whose conditions are all at its lower end is marched, whatever its coordinate is called.
// A total over that coordinate, or a scalar, needs all of it at once.
int marchable_axis(const Problem& problem) {
  if (problem.region().dimension() > 1) return problem.time_axis();
  return problem.marching() || problem.scalar_names().empty() ? 0 : -1;
}

}  // namespace

std::optional<Starts> starts_of(const Problem& problem) {
  const int time = marchable_axis(problem);
  if (time < 0) return std::nullopt;
  Starts starts;
  for (const Field& field : problem.fields) starts.push_back({field.initial, field.initial_rate});
  if (problem.marching()) return starts;
  for (const FaceCondition& condition : problem.boundary) {
    if (condition.face.axis == time && !take_start(problem, condition, starts)) return std::nullopt;
  }
  const auto is_timed = [&](const PointCondition& condition) {
    return !std::isnan(condition.point[time]);
  };
  if (std::ranges::any_of(problem.point_conditions, is_timed)) return std::nullopt;
  int rates = 0;
  for (int field = 0; field < count_of(starts); ++field) {
    const int order = std::max(problem.order_along(time, field), 0);
    if (order > 2 || (order > 0 && !starts[field][0]) ||
        (order == 2) != starts[field][1].has_value())
      return std::nullopt;
    rates += order;
  }
  return rates > 0 ? std::optional(starts) : std::nullopt;
}

int marched_axis(const Problem& problem) {
  return starts_of(problem) ? marchable_axis(problem) : -1;
}

}  // namespace nngp::inline stencil
