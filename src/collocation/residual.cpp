#include "collocation/residual.h"

#include <fmt/format.h>

#include <utility>

#include "problem/answer/generated.h"
#include "problem/placement.h"

namespace nngp::inline collocation {

Residual::Residual(const Formula& residual, const Slots& slots, Role own_role,
                   std::string config_key)
    : formula(residual),
      role(own_role),
      key(std::move(config_key)),
      lagged(residual.uses(slots.previous())) {
  for (const int slot : residual.slots()) {
    const FieldDerivative* unknown = slots.derivative_at(slot);
    if (unknown == nullptr) continue;
    const std::vector<int>& axes = unknown->axes;
    terms.push_back({slot,
                     {axes.empty() ? -1 : axes[0], axes.size() < 2 ? -1 : axes[1]},
                     residual.derivative(slot)});
    linear = linear && slots.derivatives_in(terms.back().coefficient).empty();
  }
}

Pde::Pde(const Problem& stated, const Settings& settings)
    : problem(stated),
      equation(stated.u().equation, stated.slots, Role::kEquation, "problem.equation") {
  for (const FaceCondition& condition : problem.boundary) {
    boundary.emplace_back(condition.residual.value_or(0), problem.slots, Role::kBoundary,
                          condition_key(condition.entry));
  }
  if (problem.marching()) return;
  if (problem.u().initial && problem.noise_std > 0)
    measured.push_back(initial_block(problem, start_points(problem, settings.points.counts.initial),
                                     settings.seed));
  if (problem.samples.size() > 0) measured.push_back(measurements_block(problem.samples));
}

}  // namespace nngp::inline collocation
