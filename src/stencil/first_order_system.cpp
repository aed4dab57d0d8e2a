#include "stencil/first_order_system.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/error.h"
#include "formula/primitives.h"
#include "problem/switches.h"
#include "problem/well_posed.h"
#include "stencil/continuity.h"
#include "stencil/singular_places.h"

namespace nngp::inline stencil {
namespace {

// Initial values by field, and then by order in time.
using Starts = std::vector<std::array<std::optional<Formula>, 2>>;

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
int marchable_axis(const Problem& problem) {
  return problem.region().dimension() == 1 ? 0 : problem.time_axis();
}

// Empty unless the problem can be marched: it has initial values, and no other condition in time.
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

// To the power of ten that is about a ten-thousandth of the width.
double rounded(double place, double width) {
  const double unit = std::pow(10, std::floor(std::log10(width)) - 4);
  return std::round(place / unit) * unit + 0.0;  // not -0
}

class SystemBuilder {
 public:
  explicit SystemBuilder(FirstOrderSystem& pde)
      : pde_(pde), problem_(pde.problem), slots_(problem_.slots) {}

  void build() {
    const std::optional<Starts> starts = starts_of(problem_);
    pde_.time = starts ? marchable_axis(problem_) : -1;
    for (int axis = 0; axis < pde_.region.dimension(); ++axis) {
      if (axis != pde_.time) pde_.axes.push_back(axis);
    }
    add_fields(starts.value_or(Starts(problem_.fields.size())));
    add_face_conditions();
    add_point_conditions();
    for (int field = 0; field < count_of(problem_.fields); ++field)
      pde_.quantities.push_back(variable({field, no_orders()}));
    for (const Output& output : problem_.outputs)
      pde_.quantities.push_back(translated(output.formula));
    for (const Formula& quantity : pde_.quantities) keep_columns_of(quantity);
    for (const FirstOrderSystem::Condition& pin : pde_.pins) keep_columns_of(pin.residual);
  }

 private:
  [[nodiscard]] std::vector<int> no_orders() const { return std::vector<int>(pde_.dimension()); }

  Formula variable(const FirstOrderSystem::Input& input) {
    if (pde_.slot_of(input) < 0) pde_.inputs.push_back(input);
    return Formula::variable(pde_.slot_of(input));
  }

  // u_prev stands for the step before, which here is as near as the tolerance asks: u itself.
  Formula translated(const Formula& formula) {
    return formula.substitute([&](const Formula& part) -> std::optional<Formula> {
      const int slot = part.node().slot;
      const FieldDerivative* unknown =
          slots_.derivative_at(slot == slots_.previous() ? slots_.value() : slot);
      if (unknown == nullptr) return std::nullopt;
      FirstOrderSystem::Input input{unknown->field, {}};
      for (const int axis : pde_.axes) input.orders.push_back(unknown->order_along(axis));
      int in_time = unknown->order_along(pde_.time);
      if (in_time > 0 && pde_.fields[input.field].rate_field >= 0) {
        input.field = pde_.fields[input.field].rate_field;
        --in_time;
      }
      if (in_time > 1)
        throw InputError(
            "{} is of a higher order in time than the equations; use them to write it with lower "
            "ones",
            problem_.name_of(*unknown));
      input.rate = in_time == 1;
      return variable(input);
    });
  }

  void add_fields(const Starts& starts) {
    const int stated = count_of(problem_.fields);
    for (int field = 0; field < stated; ++field)
      pde_.fields.push_back(
          {problem_.equation_key(field), 0, starts[field][0], problem_.fields[field].guess});
    for (int field = 0; field < stated; ++field) {
      if (!starts[field][1]) continue;
      const int rate = pde_.fields[field].rate_field = count_of(pde_.fields);
      pde_.fields.push_back(
          {.key = problem_.equation_key(field),
           .equation = variable({field, no_orders(), true}) - variable({rate, no_orders()}),
           .initial = starts[field][1],
           .rate_of = field,
           .continuous = std::vector<std::vector<Formula>>(pde_.dimension())});
    }
    for (int field = 0; field < stated; ++field) {
      FirstOrderSystem::Equation& own = pde_.fields[field];
      own.equation = translated(problem_.fields[field].equation);
      own.free = has_free_level(problem_, field) && !starts[field][0];
      if (pde_.shape() != nullptr) {
        if (const std::optional<Formula> flux = normal_flux(problem_, slots_, field))
          own.flux = translated(*flux);
        continue;
      }
      for (const int axis : pde_.axes) {
        own.continuous.emplace_back();
        for (const Formula& quantity : continuous_quantities(problem_, slots_, field, axis))
          own.continuous.back().push_back(translated(quantity));
      }
    }
  }

  void add_face_conditions() {
    for (const FaceCondition& condition : problem_.boundary) {
      if (!condition.residual || (pde_.marched() && condition.face.axis == pde_.time)) continue;
      const Face face{
          condition.face.axis - (pde_.marched() && condition.face.axis > pde_.time ? 1 : 0),
          condition.face.upper};
      if (condition.where && condition.where->uses(pde_.time))
        throw InputError(
            "problem.boundary[{}].where cannot change in time; put the test in the condition, with "
            "if(...)",
            condition.entry);
      pde_.conditions.push_back(
          {condition.entry,
           translated(*condition.residual),
           face,
           condition.where,
           {},
           condition.walls.empty() ? -1 : static_cast<int>(&condition - problem_.boundary.data())});
    }
    // Where time is one more axis, the initial values are a condition on its first face.
    for (int field = 0; field < count_of(problem_.fields) && !pde_.marched(); ++field) {
      const std::optional<Formula>& initial = problem_.fields[field].initial;
      if (!initial) continue;
      pde_.conditions.insert(
          pde_.conditions.begin(),
          {-1, variable({field, no_orders()}) - *initial, {problem_.time_axis(), false}});
    }
  }

  [[nodiscard]] int conditions_on(bool upper) const {
    return static_cast<int>(
        std::ranges::count(pde_.conditions, Face{0, upper}, &FirstOrderSystem::Condition::face));
  }

  // On a line they first make up for conditions that the faces lack.
  void add_point_conditions() {
    int lacking = -count_of(pde_.conditions);
    for (int field = 0;
         field < count_of(problem_.fields) && pde_.dimension() == 1 && !pde_.is_periodic(0);
         ++field)
      lacking += std::max(problem_.order_along(pde_.axes[0], field), 0);
    for (const PointCondition& stated : problem_.point_conditions) {
      FirstOrderSystem::Condition condition{stated.entry, translated(stated.residual)};
      condition.point = stated.point(arma::conv_to<arma::uvec>::from(pde_.axes));
      if (condition.point.has_nan())
        throw InputError("{}.at needs t too, since this problem is not marched", condition.key());
      const int field = pde_.principal_field(condition.residual);
      const bool holds_level = condition.residual.uses(pde_.slot_of({field, no_orders()}));
      const bool on_a_line = pde_.dimension() == 1;
      const bool at_lower = on_a_line && condition.point[0] == pde_.region.lower[pde_.axes[0]];
      const bool at_upper = on_a_line && condition.point[0] == pde_.region.upper[pde_.axes[0]];
      const auto pins_it = [&](const FirstOrderSystem::Condition& pin) {
        return pde_.principal_field(pin.residual) == field;
      };
      if (lacking-- > 0) {
        condition.face = {0, at_upper || (!at_lower && conditions_on(true) < conditions_on(false))};
        pde_.conditions.push_back(condition);
      } else if (pde_.fields[field].free && holds_level &&
                 std::ranges::none_of(pde_.pins, pins_it)) {
        pde_.pins.push_back(condition);
        continue;
      } else if (on_a_line && !at_lower && !at_upper &&
                 pde_.fields[field].continuous[0].size() > 1) {
        pde_.supports.push_back(condition);
      } else {
        throw InputError(
            "{} is one condition too many: the others already fix {}. A condition at a point can "
            "fix a free constant, or hold inside a line; remove it",
            condition.key(), problem_.fields[field].name);
      }
      if (holds_level) pde_.fields[field].free = false;
    }
    // A pin of a field that a later condition has fixed is a support like that one.
    const auto fixed = std::partition(pde_.pins.begin(), pde_.pins.end(),
                                      [&](const FirstOrderSystem::Condition& pin) {
                                        return pde_.fields[pde_.principal_field(pin.residual)].free;
                                      });
    pde_.supports.insert(pde_.supports.end(), fixed, pde_.pins.end());
    pde_.pins.erase(fixed, pde_.pins.end());
  }

  void keep_columns_of(const Formula& formula) {
    for (const FirstOrderSystem::Input& input : pde_.inputs_of(formula)) {
      const FirstOrderSystem::Input column{input.field, no_orders(), input.rate};
      if (std::ranges::count(pde_.columns, column) == 0) pde_.columns.push_back(column);
    }
  }

  FirstOrderSystem& pde_;
  const Problem& problem_;
  Slots slots_;
};

}  // namespace

FirstOrderSystem::FirstOrderSystem(const Problem& stated)
    : problem(stated), region(stated.region()) {
  SystemBuilder(*this).build();
  SingularPlaces found = singular_places(*this);
  singular = std::move(found.all);
  jumps = std::move(found.jumps);
}

int FirstOrderSystem::slot_of(const Input& input) const {
  const auto found = std::ranges::find(inputs, input);
  return found == inputs.end() ? -1 : region.dimension() + static_cast<int>(found - inputs.begin());
}

std::vector<FirstOrderSystem::Input> FirstOrderSystem::inputs_of(const Formula& formula) const {
  std::vector<Input> used;
  for (const int slot : formula.slots()) {
    if (slot >= region.dimension()) used.push_back(inputs[slot - region.dimension()]);
  }
  return used;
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
  return std::ranges::none_of(fields, [&](const Equation& other) {
    return std::ranges::any_of(inputs_of(other.equation), [&](const Input& input) {
      return input.rate && input.field == field;
    });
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
           std::ranges::all_of(inputs_of(formula), [&](const Input& input) {
             return inputs_of(formula.derivative(slot_of(input))).empty();
           });
  };
  return std::ranges::all_of(fields, is_linear_in_inputs, &Equation::equation) &&
         std::ranges::all_of(conditions, is_linear_in_inputs, &Condition::residual) &&
         std::ranges::all_of(supports, is_linear_in_inputs, &Condition::residual);
}

arma::mat FirstOrderSystem::coordinates_at(const arma::mat& points, double when) const {
  arma::mat coordinates(points.n_cols, region.dimension(), arma::fill::value(when));
  for (int axis = 0; axis < dimension(); ++axis) coordinates.col(axes[axis]) = points.row(axis).t();
  return coordinates;
}

OutputFunctional FirstOrderSystem::functional(const Formula& formula,
                                              std::optional<double> when) const {
  const int kept = when ? dimension() : region.dimension();
  const std::vector<Input> used = inputs_of(formula);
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

int marched_axis(const Problem& problem) {
  return starts_of(problem) ? marchable_axis(problem) : -1;
}

}  // namespace nngp::inline stencil
