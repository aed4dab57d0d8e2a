#include "stencil/system_builder.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/error.h"
#include "formula/branches.h"
#include "problem/well_posed.h"
#include "stencil/continuity.h"

namespace nngp::inline stencil {
namespace {

class SystemBuilder {
 public:
  explicit SystemBuilder(FirstOrderSystem& pde)
      : pde_(pde), problem_(pde.problem), slots_(problem_.slots) {}

  void build() {
    const std::optional<Starts> starts = starts_of(problem_);
    pde_.time = marched_axis(problem_);
    for (int axis = 0; axis < pde_.region.dimension(); ++axis) {
      if (axis != pde_.time) pde_.axes.push_back(axis);
    }
    add_fields(starts.value_or(Starts(problem_.fields.size())));
    add_face_conditions();
    add_point_conditions();
    add_multipliers();
    declare_totals(ScalarKind::kPassiveTotal);
    add_scalar_equations();
    add_events();
    for (int index = 0; index < count_of(problem_.scalar_names()); ++index)
      pde_.totals.push_back(scalar_at({index}));
    for (int field = 0; field < count_of(problem_.fields); ++field)
      pde_.quantities.push_back(variable({field, no_orders()}));
    for (const Output& output : problem_.outputs)
      pde_.quantities.push_back(translated(output.formula));
    for (const Formula& quantity : pde_.quantities) keep_columns_of(quantity);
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
      if (const ScalarDerivative* scalar = slots_.scalar_at(slot)) return scalar_at(*scalar);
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

  Formula scalar_variable(int scalar, bool rate = false) {
    return variable({count_of(pde_.fields) + scalar, no_orders(), rate});
  }

  // A total that is only a formula of the others has no unknown.
  Formula scalar_at(ScalarDerivative wanted) {
    const int total = wanted.index - count_of(problem_.scalars);
    if (wanted.order > 0 && (total >= 0 || !pde_.marched()))
      throw InputError("{} has no rate here; {}", problem_.scalar_names()[wanted.index],
                       total >= 0 ? "take a total of the fields' rates" : "add a 'time' section");
    if (total >= 0 && !scalar_of_.contains(wanted.index)) {
      if (!formulas_.contains(total))
        formulas_.emplace(total, translated(problem_.totals[total].terms[0].formula));
      return formulas_.at(total);
    }
    const bool has_rate = wanted.order > 0 && rate_of_.contains(wanted.index);
    if (wanted.order > (has_rate ? 2 : 1))
      throw InputError(
          "{}_tt is of a higher order in time than the equations; use them to write it with lower "
          "ones",
          problem_.scalars[wanted.index].name);
    return scalar_variable((has_rate ? rate_of_ : scalar_of_).at(wanted.index),
                           wanted.order > (has_rate ? 1 : 0));
  }

  void declare_scalars() {
    if (!problem_.scalar_names().empty() && !pde_.marched() && problem_.time_axis() >= 0 &&
        pde_.dimension() > 1)
      throw InputError(
          "problem.totals and problem.scalars are taken at each time, and this t cannot be "
          "marched; "
          "give problem.initial and no other condition in time, or rename t");
    for (int index = 0; index < count_of(problem_.scalars); ++index) {
      const Field& own = problem_.scalars[index];
      const std::string key = problem_.equation_key(own);
      const int value = scalar_of_[index] = count_of(pde_.scalars);
      pde_.scalars.push_back(
          {ScalarKind::kStated, own.name, key, {}, own.initial.value_or(own.guess.value_or(0))});
      if (!own.initial_rate) continue;
      const int rate = rate_of_[index] = count_of(pde_.scalars);
      pde_.scalars.push_back({ScalarKind::kStated,
                              own.name + "_t",
                              key,
                              {{scalar_variable(value, true) - scalar_variable(rate), Point{}}},
                              *own.initial_rate});
    }
    declare_totals(ScalarKind::kTotal);
  }

  // A total is in the system if anything but the report reads it. The derivatives by the unknowns
  // need all of them there.
  void declare_totals(ScalarKind kind) {
    std::vector<Formula> readers;
    for (const Output& output : problem_.outputs) readers.push_back(output.formula);
    for (const Event& event : problem_.events) {
      readers.push_back(event.test.value_or(0));
      for (const Event::Reset& reset : event.resets) readers.push_back(reset.value);
    }
    const std::vector<bool> is_read = problem_.scalars_read(readers);
    for (int total = 0; total < count_of(problem_.totals); ++total) {
      const int index = count_of(problem_.scalars) + total;
      const Total& own = problem_.totals[total];
      if (is_uniform(own.terms[0].support) ||
          (is_read[index] || problem_.measured) != (kind == ScalarKind::kTotal))
        continue;
      scalar_of_[index] = count_of(pde_.scalars);
      pde_.scalars.push_back({kind, own.name, "problem.totals." + own.name});
    }
  }

  // On the axes of the grid.
  [[nodiscard]] Support translated(Support support, const std::string& key) const {
    if (Face* const face = std::get_if<Face>(&support))
      face->axis -= pde_.marched() && face->axis > pde_.time ? 1 : 0;
    Point* const point = std::get_if<Point>(&support);
    if (point == nullptr) return support;
    if (pde_.marched() && !problem_.marching() && !std::isnan(point->coordinates[pde_.time]))
      throw InputError("{}.at: a total is taken at each time; remove t", key);
    return Point{point->coordinates(arma::conv_to<arma::uvec>::from(pde_.axes))};
  }

  // The rule of a total in the system is fixed, so it cannot follow a jump that moves.
  void require_fixed_jumps(const Total::Term& term, const std::string& key) const {
    for (const Formula& part : term.formula.parts()) {
      if (!is_step(part) || std::holds_alternative<Point>(term.support)) continue;
      const auto places =
          std::ranges::count_if(pde_.axes, [&](int axis) { return part.uses(axis); });
      if (!pde_.inputs_of(part).empty() || (places > 0 && places < count_of(part.slots())))
        throw InputError(
            "{}: its integrand has a jump that moves, so it can only be reported: it cannot stand "
            "in "
            "another formula, or beside problem.unknowns. Smooth the jump, as with tanh",
            key);
    }
  }

  void add_scalar_equations() {
    for (const auto& [index, scalar] : scalar_of_) {
      FirstOrderSystem::Scalar& own = pde_.scalars[scalar];
      if (own.kind == ScalarKind::kStated) {
        own.terms = {{translated(problem_.scalars[index].equation), Point{}}};
        continue;
      }
      own.terms = {{-scalar_variable(scalar), Point{}}};
      for (const Total::Term& term : problem_.totals[index - problem_.scalars.size()].terms) {
        own.terms.push_back({translated(term.formula), translated(term.support, own.key)});
        if (own.kind == ScalarKind::kTotal) require_fixed_jumps(own.terms.back(), own.key);
      }
    }
  }

  void add_multipliers() {
    for (int field = 0; field < count_of(problem_.fields); ++field) {
      FirstOrderSystem::Equation& own = pde_.fields[field];
      if (!own.free) continue;
      own.equation = own.equation + scalar_variable(count_of(pde_.scalars));
      FirstOrderSystem::Scalar multiplier{ScalarKind::kMultiplier,
                                          "",
                                          own.key,
                                          {{variable({field, no_orders()}), Volume{}}},
                                          0,
                                          field};
      for (const FirstOrderSystem::Condition& pin : pde_.pins) {
        if (pde_.principal_field(pin.residual) != field) continue;
        multiplier.key = pin.key();
        multiplier.terms = {{pin.residual, Point{pin.point}}};
      }
      pde_.scalars.push_back(std::move(multiplier));
    }
  }

  void add_events() {
    for (Event event : problem_.events) {
      const auto translate = [&](Formula& formula) {
        formula = translated(formula);
        if (std::ranges::any_of(pde_.all_inputs_of(formula), &FirstOrderSystem::Input::rate))
          throw InputError(
              "problem.events[{}] cannot read a rate that an equation gives; write that equation's "
              "other side in its place",
              pde_.events.size());
      };
      if (event.test) translate(*event.test);
      for (Event::Reset& reset : event.resets) {
        translate(reset.target);
        translate(reset.value);
      }
      pde_.events.push_back(std::move(event));
    }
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
    declare_scalars();
    for (int field = 0; field < stated; ++field) {
      FirstOrderSystem::Equation& own = pde_.fields[field];
      own.equation = translated(problem_.fields[field].equation);
      own.free = has_free_level(problem_, field) && !starts[field][0] &&
                 !has_level_in_totals(problem_, field);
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
    for (const FirstOrderSystem::Input& input : pde_.all_inputs_of(formula)) {
      const FirstOrderSystem::Input column{input.field, no_orders(), input.rate};
      if (std::ranges::count(pde_.columns, column) == 0) pde_.columns.push_back(column);
    }
  }

  FirstOrderSystem& pde_;
  const Problem& problem_;
  Slots slots_;
  // By the index of a ScalarDerivative: its place among the system's scalars, and that of its rate.
  std::map<int, int> scalar_of_;
  std::map<int, int> rate_of_;
  std::map<int, Formula> formulas_;  // of the totals that have no unknown
};

}  // namespace

void build_system(FirstOrderSystem& pde) { SystemBuilder(pde).build(); }

}  // namespace nngp::inline stencil
