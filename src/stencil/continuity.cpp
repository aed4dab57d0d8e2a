#include "stencil/continuity.h"

#include <algorithm>
#include <utility>

#include "problem/switches.h"

namespace nngp {
namespace {

// The equation in which this field has the highest derivative along the axis: its own if that will
// do. Null if another field leads in each that has it, as the velocity does over a pressure.
const Field* leading_equation(const Problem& problem, int field, int axis, int order) {
  const int count = count_of(problem.fields);
  for (int step = 0; step < count; ++step) {
    const int index = (field + step) % count;
    const Formula& equation = problem.fields[index].equation;
    if (problem.slots.order_in(equation, field, axis) != order) continue;
    const auto leads = [&](const Unknown& other) {
      return step > 0 && other.field != field && other.order_along(axis) >= order;
    };
    if (std::ranges::none_of(problem.slots.unknowns_in(equation), leads))
      return &problem.fields[index];
  }
  return nullptr;
}

// Across a thin layer, Σ c d(F, x) + c₀ u⁽ᵏ⁾ + (bounded terms) integrates to the jump of
// Σ c F + c₀ u⁽ᵏ⁻¹⁾. A factor on the whole may itself jump, so the leading c is divided out.
Formula integrated(const Formula& stated, Slots& slots, int field, int axis, int order) {
  Formula lower = slots.variable(Unknown{field}.differentiated(axis, order - 1));
  const int plain = slots.of(Unknown{field}.differentiated(axis, order));
  std::vector<std::pair<int, Formula>> terms;
  if (stated.uses(plain)) terms.emplace_back(plain, lower);
  int leader = terms.empty() ? -1 : plain;
  for (const int slot : stated.slots()) {
    const Divergence* divergence = slots.divergence_at(slot);
    if (divergence == nullptr || divergence->axis != axis) continue;
    terms.emplace_back(slot, divergence->flux);
    if (slots.order_in(slots.expanded(Formula::variable(slot)), field, axis) == order)
      leader = slot;
  }
  if (leader < 0) return lower;
  Formula sum;
  for (const auto& [slot, flux] : terms)
    sum =
        sum + (slot == leader ? flux : stated.derivative(slot) / stated.derivative(leader) * flux);
  return sum;
}

// A flux that is a smooth function of the place and its own field is continuous if their
// derivatives are. They are the better condition: a flux such as u u_x says nothing where u is 0.
bool can_jump(const Problem& problem, const Slots& slots, const Formula& flux, int field,
              int axis) {
  const auto is_other = [&](const Unknown& unknown) { return unknown.field != field; };
  return std::ranges::any_of(slots.unknowns_in(flux), is_other) ||
         (flux.uses(axis) && (problem.is_periodic(axis) ||
                              !find_switches(flux, problem.region()).places[axis].empty()));
}

}  // namespace

std::vector<Formula> continuous_quantities(const Problem& problem, Slots& slots, int field,
                                           int axis) {
  const int order = std::max(problem.order_along(axis, field), 0);
  const Field* leading = leading_equation(problem, field, axis, order);
  Formula stated = leading != nullptr ? leading->stated : 0;
  std::vector<Formula> quantities(order);
  for (int k = order; k > 0; --k) {
    stated = integrated(stated, slots, field, axis, k);
    quantities[k - 1] = slots.expanded(stated);
  }
  if (std::ranges::none_of(quantities, [&](const Formula& flux) {
        return can_jump(problem, slots, flux, field, axis);
      })) {
    for (int k = 0; k < order; ++k)
      quantities[k] = slots.variable(Unknown{field}.differentiated(axis, k));
  }
  return quantities;
}

}  // namespace nngp
