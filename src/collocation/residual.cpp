#include "collocation/residual.h"

#include <fmt/core.h>

#include <utility>

namespace nngp {

Residual::Residual(const Formula& residual, const Slots& slots, std::string config_key)
    : formula(residual), key(std::move(config_key)), lagged(residual.uses(slots.previous())) {
  for (const int slot : residual.slots()) {
    if (!slots.is_unknown(slot)) continue;
    terms.push_back({slot, slots.derivative_at(slot), residual.derivative(slot)});
    for (const int inner : terms.back().coefficient.slots())
      linear = linear && !slots.is_unknown(inner);
  }
}

Residuals::Residuals(const Problem& problem)
    : equation(problem.equation, problem.slots(), "problem.equation") {
  for (const FaceCondition& condition : problem.boundary) {
    boundary.emplace_back(condition.residual.value_or(0), problem.slots(),
                          fmt::format("problem.boundary[{}]", condition.entry));
  }
}

}  // namespace nngp
