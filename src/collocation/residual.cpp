#include "collocation/residual.h"

#include <fmt/format.h>

#include <utility>

#include "problem/generated.h"
#include "problem/placement.h"

namespace nngp {

Residual::Residual(const Formula& residual, const Slots& slots, Role own_role,
                   std::string config_key)
    : formula(residual),
      role(own_role),
      key(std::move(config_key)),
      lagged(residual.uses(slots.previous())) {
  for (const int slot : residual.slots()) {
    if (!slots.is_unknown(slot)) continue;
    terms.push_back({slot, slots.derivative_at(slot), residual.derivative(slot)});
    for (const int inner : terms.back().coefficient.slots())
      linear = linear && !slots.is_unknown(inner);
  }
}

Pde::Pde(const Problem& stated, const Settings& settings)
    : problem(stated),
      equation(stated.equation, stated.slots(), Role::kEquation, "problem.equation") {
  for (const FaceCondition& condition : problem.boundary) {
    boundary.emplace_back(condition.residual.value_or(0), problem.slots(), Role::kBoundary,
                          fmt::format("problem.boundary[{}]", condition.entry));
  }
  if (problem.marching()) return;
  if (problem.initial && problem.noise_std > 0)
    measured.push_back(initial_block(problem, start_points(problem, settings.points.counts.initial),
                                     settings.seed));
  if (problem.samples.size() > 0) measured.push_back(measurements_block(problem.samples));
}

}  // namespace nngp
