#include "stencil/first_order_system.h"

#include <algorithm>
#include <cmath>

#include "formula/primitives.h"
#include "problem/switches.h"
#include "stencil/singular_places.h"
#include "stencil/system_builder.h"

namespace nngp::inline stencil {
namespace {

// To the power of ten that is about a ten-thousandth of the width.
double rounded(double place, double width) {
  const double unit = std::pow(10, std::floor(std::log10(width)) - 4);
  return std::round(place / unit) * unit + 0.0;  // not -0
}

}  // namespace

FirstOrderSystem::FirstOrderSystem(const Problem& stated)
    : problem(stated), region(stated.region()) {
  build_system(*this);
  SingularPlaces found = singular_places(*this);
  singular = std::move(found.all);
  jumps = std::move(found.jumps);
}

int FirstOrderSystem::slot_of(const Input& input) const {
  const auto found = std::ranges::find(inputs, input);
  return found == inputs.end() ? -1 : region.dimension() + static_cast<int>(found - inputs.begin());
}

std::vector<FirstOrderSystem::Input> FirstOrderSystem::all_inputs_of(const Formula& formula) const {
  std::vector<Input> used;
  for (const int slot : formula.slots()) {
    if (slot >= region.dimension()) used.push_back(input_at(slot));
  }
  return used;
}

std::vector<FirstOrderSystem::Input> FirstOrderSystem::inputs_of(const Formula& formula) const {
  std::vector<Input> used = all_inputs_of(formula);
  std::erase_if(used, [&](const Input& input) { return is_scalar(input); });
  return used;
}

int FirstOrderSystem::scalars_up_to(Scalar::Kind kind) const {
  return static_cast<int>(std::ranges::upper_bound(scalars, kind, {}, &Scalar::kind) -
                          scalars.begin());
}

int FirstOrderSystem::principal_field(const Formula& condition) const {
  return stated_field(std::ranges::max(inputs_of(condition), {}, &Input::order).field);
}

int FirstOrderSystem::order_along(const Formula& formula, int axis,
                                  std::optional<int> field) const {
  int highest = 0;
  for (const Input& input : inputs_of(formula)) {
    if (!field || stated_field(input.field) == *field)
      highest = std::max(highest, input.orders[axis]);
  }
  return highest;
}

Formula FirstOrderSystem::terms_of(const Formula& formula) const {
  Formula sum;
  for (const Input& input : inputs) {
    const int slot = slot_of(input);
    if (formula.uses(slot))
      sum = sum + call("abs", {Formula::variable(slot) * formula.derivative(slot)});
  }
  return sum;
}

std::string FirstOrderSystem::describe_place(const arma::vec& place) const {
  Names parts;
  for (int axis = 0; axis < dimension(); ++axis)
    parts.push_back(fmt::format("{} = {:g}", problem.coordinate_name(axes[axis]),
                                rounded(place[axis], width(axis))));
  return join(parts);
}

bool FirstOrderSystem::is_algebraic(int field) const {
  const auto has_rate = [&](const Formula& formula) {
    return std::ranges::any_of(all_inputs_of(formula), [&](const Input& input) {
      return input.rate && input.field == field;
    });
  };
  return std::ranges::none_of(fields, has_rate, &Equation::equation) &&
         std::ranges::none_of(scalars, [&](const Scalar& scalar) {
           return scalar.kind == Scalar::Kind::kStated && has_rate(scalar.terms[0].formula);
         });
}

bool FirstOrderSystem::is_pressure(int field) const {
  return dimension() > 1 && fields[field].rate_field < 0 &&
         std::ranges::count(inputs_of(fields[field].equation), field, &Input::field) == 0;
}

bool FirstOrderSystem::has_pressure() const {
  for (int field = 0; field < count_of(problem.fields); ++field) {
    if (is_pressure(field)) return true;
  }
  return false;
}

bool FirstOrderSystem::is_linear() const {
  const auto is_linear_in_inputs = [&](const Formula& formula) {
    return !jumps_with_fields(formula, region.dimension()) &&
           std::ranges::all_of(all_inputs_of(formula), [&](const Input& input) {
             return all_inputs_of(formula.derivative(slot_of(input))).empty();
           });
  };
  return std::ranges::all_of(fields, is_linear_in_inputs, &Equation::equation) &&
         std::ranges::all_of(conditions, is_linear_in_inputs, &Condition::residual) &&
         std::ranges::all_of(supports, is_linear_in_inputs, &Condition::residual) &&
         std::ranges::all_of(scalars, [&](const Scalar& scalar) {
           return scalar.kind == Scalar::Kind::kPassiveTotal ||
                  std::ranges::all_of(scalar.terms, is_linear_in_inputs, &Total::Term::formula);
         });
}

arma::mat FirstOrderSystem::coordinates_at(const arma::mat& points, double when) const {
  arma::mat coordinates(points.n_cols, region.dimension(), arma::fill::value(when));
  for (int axis = 0; axis < dimension(); ++axis) coordinates.col(axes[axis]) = points.row(axis).t();
  return coordinates;
}

OutputFunctional FirstOrderSystem::functional(const Formula& formula,
                                              std::optional<double> when) const {
  const int kept = when ? dimension() : region.dimension();
  const std::vector<Input> used = all_inputs_of(formula);
  OutputFunctional result;
  for (const Input& input : used) {
    const auto column =
        std::ranges::find(columns, Input{input.field, std::vector<int>(dimension()), input.rate});
    result.inputs.push_back({static_cast<int>(column - columns.begin()), input.orders});
    result.inputs.back().orders.resize(kept);
  }
  result.formula = formula.substitute([&](const Formula& part) -> std::optional<Formula> {
    const int slot = part.node().slot;
    if (slot >= region.dimension())
      return Formula::variable(
          kept + static_cast<int>(std::ranges::find(used, inputs[slot - region.dimension()]) -
                                  used.begin()));
    if (slot < 0 || !when || !marched() || slot < time) return std::nullopt;
    return slot == time ? Formula(*when) : Formula::variable(slot - 1);
  });
  return result;
}

}  // namespace nngp::inline stencil
