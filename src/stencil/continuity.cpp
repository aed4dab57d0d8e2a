#include "stencil/continuity.h"

#include <algorithm>
#include <utility>

#include "problem/switches.h"
#include "problem/wall_conditions.h"

namespace nngp::inline stencil {
namespace {

// The equation in which this field has the highest derivative along the axis: its own if that will
// do. Null if another field leads in each that has it, as the velocity does over a pressure.
const Field* leading_equation(const Problem& problem, int field, int axis, int order) {
  const int count = count_of(problem.fields);
  for (int step = 0; step < count; ++step) {
    const int index = (field + step) % count;
    const Formula& equation = problem.fields[index].equation;
    if (problem.slots.order_in(equation, field, axis) != order) continue;
    const auto leads = [&](const FieldDerivative& other) {
      return step > 0 && other.field != field && other.order_along(axis) >= order;
    };
    if (std::ranges::none_of(problem.slots.derivatives_in(equation), leads))
      return &problem.fields[index];
  }
  return nullptr;
}

// Across a thin layer, Σ c d(F, x) + c₀ u⁽ᵏ⁾ + (bounded terms) integrates to the jump of
// Σ c F + c₀ u⁽ᵏ⁻¹⁾. A factor on the whole may itself jump, so the leading c is divided out.
Formula integrated(const Formula& stated, Slots& slots, int field, int axis, int order) {
  Formula lower = slots.variable(FieldDerivative{field}.differentiated(axis, order - 1));
  const int plain = slots.of(FieldDerivative{field}.differentiated(axis, order));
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
  const auto is_other = [&](const FieldDerivative& unknown) { return unknown.field != field; };
  return std::ranges::any_of(slots.derivatives_in(flux), is_other) ||
         (flux.uses(axis) && (problem.is_periodic(axis) ||
                              !find_switches(flux, problem.region()).places[axis].empty()));
}

// What one slot of an equation integrates to across a wall, if it is not bounded there.
std::optional<Formula> across_wall(const Problem& problem, Slots& slots, int slot,
                                   const Normal& normal) {
  if (const Divergence* divergence = slots.divergence_at(slot)) {
    if (divergence->axis >= count_of(normal) ||
        slots.derivatives_in(slots.expanded(divergence->flux)).empty())
      return std::nullopt;
    return normal[divergence->axis] * slots.expanded(divergence->flux);
  }
  if (slots.derivative_at(slot) == nullptr) return std::nullopt;
  const FieldDerivative whole = *slots.derivative_at(slot);
  const int order = order_in_space(problem, whole);
  if (order == 0 || order < order_in_space(problem, whole.field)) return std::nullopt;
  Formula sum;
  for (int k = 0; k < order; ++k) {
    FieldDerivative lower = whole;
    lower.axes.erase(lower.axes.begin() + k);
    sum = sum + normal[whole.axes[k]] * slots.variable(lower) / order;
  }
  return sum;
}

// 2 for a second derivative of this field along one axis, 1 for one of another field, and else 0.
int claim_to_lead(Slots& slots, int slot, int field, int axes) {
  int claim = 0;
  for (const FieldDerivative& unknown :
       slots.derivatives_in(slots.expanded(Formula::variable(slot)))) {
    if (unknown.order() > 1 && unknown.axes[0] == unknown.axes[1] && unknown.axes[0] < axes)
      claim = std::max(claim, unknown.field == field ? 2 : 1);
  }
  return claim;
}

}  // namespace

std::optional<Formula> normal_flux(const Problem& problem, Slots& slots, int field) {
  const Shape& shape = *problem.space.shape;
  if (order_in_space(problem, field) != 2 ||
      (!shape.has(Figure::Use::kRegion) && !shape.has(Figure::Use::kCut) &&
       shape.design().periodic.empty()))
    return std::nullopt;
  const Normal normal = normal_formulas(problem.space.shape);
  const Formula& stated = problem.fields[field].stated;
  const std::vector<int> used = stated.slots();
  const auto claim = [&](int slot) { return claim_to_lead(slots, slot, field, count_of(normal)); };
  const int leader = std::ranges::max(used, {}, claim);
  Formula flux;
  for (int axis = 0; axis < count_of(normal) && claim(leader) == 0; ++axis)
    flux = flux + normal[axis] * slots.variable(FieldDerivative{field, {axis}});
  for (const int slot : claim(leader) > 0 ? used : std::vector<int>()) {
    // As on a line, the leading coefficient is divided out.
    if (const std::optional<Formula> term = across_wall(problem, slots, slot, normal))
      flux = flux +
             (slot == leader
                  ? *term
                  : slots.expanded(stated.derivative(slot) / stated.derivative(leader)) * *term);
  }
  return flux;
}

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
      quantities[k] = slots.variable(FieldDerivative{field}.differentiated(axis, k));
  }
  return quantities;
}

}  // namespace nngp::inline stencil
