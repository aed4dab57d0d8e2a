#include "problem/problem.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "formula/primitives.h"
#include "formula/unknown_parts.h"

namespace nngp::inline problem {
namespace {

// The coordinates, then the time if it is not one of them, then zeros up to `height`.
arma::mat extended(const Problem& problem, const arma::mat& points, double time, int height) {
  arma::mat variables(height, points.n_cols);
  variables.head_rows(points.n_rows) = points;
  if (problem.marching()) variables.row(problem.time_axis()).fill(time);
  return variables;
}

}  // namespace

int Samples::busiest_axis() const {
  int best = 0;
  uword most = 0;
  for (int axis = 0; axis < static_cast<int>(points.n_rows); ++axis) {
    const uword count = arma::rowvec(arma::unique(points.row(axis))).n_elem;
    if (count >= most) best = axis;
    most = std::max(most, count);
  }
  return best;
}

Samples Samples::part(const arma::uvec& chosen) const {
  const auto pick = [&]<class Column>(const Column& all) {
    return all.empty() ? all : Column(all(chosen));
  };
  return {points.cols(chosen), pick(values),      pick(error_std),
          pick(lines),         pick(experiments), pick(censored)};
}

void Problem::for_formulas(const std::function<void(Formula&)>& visit) {
  for (std::vector<Field>* list : {&fields, &scalars}) {
    for (Field& field : *list) {
      visit(field.equation);
      visit(field.stated);
      for (std::optional<Formula>* start : {&field.initial, &field.initial_rate, &field.guess}) {
        if (*start) visit(**start);
      }
    }
  }
  for (Total& total : totals) {
    for (Total::Term& term : total.terms) visit(term.formula);
  }
  for (Event& event : events) {
    if (event.test) visit(*event.test);
    for (Event::Reset& reset : event.resets) visit(reset.value);
  }
  for (FaceCondition& condition : boundary) {
    if (condition.residual) visit(*condition.residual);
    if (condition.where) visit(*condition.where);
  }
  for (PointCondition& condition : point_conditions) visit(condition.residual);
  for (Output& output : outputs) visit(output.formula);
}

Problem Problem::without_event_tests() const {
  Problem result = *this;
  for (Event& event : result.events) event.test.reset();
  return result;
}

Problem Problem::at(const arma::vec& values, bool stay) const {
  Problem result = *this;
  const Formula::Replacer replacer = unknowns_at(values, stay);
  result.for_formulas([&](Formula& formula) { formula = formula.substitute(replacer); });
  result.slots.substitute(replacer);
  if (!stay) result.unknowns.clear();
  return result;
}

Box Problem::argument_box() const {
  Box box = region();
  for (size_t field = 0; field < fields.size(); ++field) box = box.extended(0, 1);
  for (const Parameter& unknown : unknowns) {
    for (size_t k = 0; k < unknown.axes.size(); ++k) {
      box.lower[unknown.axes[k]] = unknown.table().knots[k].front();
      box.upper[unknown.axes[k]] = unknown.table().knots[k].back();
    }
  }
  return box;
}

Problem Problem::with_field_ranges(const Box& ranges) const {
  Problem result = *this;
  const Box box{arma::join_cols(region().lower, ranges.lower),
                arma::join_cols(region().upper, ranges.upper)};
  for (Parameter& unknown : result.unknowns) unknown.place(unknown.first, box);
  const Formula::Replacer replacer = [&](const Formula& part) -> std::optional<Formula> {
    if (!is_unknown_part(part)) return std::nullopt;
    const auto table = std::make_shared<Lookup>(*part.node().table);
    table->knots =
        std::ranges::find(result.unknowns, table->first_unknown, &Parameter::first)->table().knots;
    return look_up(table, part.node().arguments);
  };
  result.for_formulas([&](Formula& formula) { formula = formula.substitute(replacer); });
  result.slots.substitute(replacer);
  for (std::shared_ptr<const Problem>& other : result.later_experiments)
    other = std::make_shared<Problem>(other->with_field_ranges(ranges));
  return result;
}

bool Problem::is_periodic(int axis) const {
  return std::ranges::any_of(boundary, [&](const FaceCondition& condition) {
    return condition.periodic() && condition.face.axis == axis;
  });
}

std::string condition_key(int entry) {
  return entry < 0 ? "problem.initial" : fmt::format("problem.boundary[{}]", entry);
}

Names Problem::quantities() const {
  Names names;
  for (const Field& field : fields) names.push_back(field.name);
  for (const Output& output : outputs) names.push_back(output.name);
  return names;
}

Names Problem::scalar_names() const {
  Names names;
  for (const Field& scalar : scalars) names.push_back(scalar.name);
  for (const Total& total : totals) names.push_back(total.name);
  return names;
}

Names Problem::measurables() const {
  Names names = quantities();
  for (const Total& total : totals) names.push_back(total.name);
  return names;
}

// A total reads only those before it.
std::vector<bool> Problem::scalars_read(const std::vector<Formula>& also) const {
  std::vector<bool> used(scalars.size(), true);
  used.resize(scalars.size() + totals.size());
  const auto mark = [&](const Formula& formula) {
    for (const ScalarDerivative& scalar : slots.scalars_in(formula)) used[scalar.index] = true;
  };
  std::ranges::for_each(also, mark);
  for (const std::vector<Field>* list : {&fields, &scalars}) {
    for (const Field& field : *list) mark(field.equation);
  }
  for (const FaceCondition& condition : boundary) mark(condition.residual.value_or(0));
  for (const PointCondition& condition : point_conditions) mark(condition.residual);
  for (int total = count_of(totals) - 1; total >= 0; --total) {
    for (const Total::Term& term : totals[total].terms) {
      if (used[scalars.size() + total]) mark(term.formula);
    }
  }
  return used;
}

int Problem::order_of_scalar(int scalar) const {
  int highest = -1;
  for (const std::vector<Field>* list : {&fields, &scalars}) {
    for (const Field& field : *list) {
      for (const ScalarDerivative& used : slots.scalars_in(field.equation))
        highest = std::max(highest, used.index == scalar ? used.order : -1);
    }
  }
  return highest;
}

const std::optional<Formula>& Problem::exact_of(const std::string& quantity) const {
  const int index = std::max(index_of(quantities(), quantity), 0);
  return index < count_of(fields) ? fields[index].exact : outputs[index - fields.size()].exact;
}

bool Problem::varies_in_space(const Formula& formula) const {
  return space.dimension() > 0 && std::ranges::any_of(formula.slots(), [&](int slot) {
           return slot != time_axis() && slots.scalar_at(slot) == nullptr;
         });
}

int Problem::order_along(int axis, int field) const {
  int highest = -1;
  for (const Field& other : fields)
    highest = std::max(highest, slots.order_in(other.equation, field, axis));
  return highest;
}

int Problem::order() const {
  int highest = 0;
  const auto include = [&](const Formula& formula) {
    for (const FieldDerivative& unknown : slots.derivatives_in(formula))
      highest = std::max(highest, unknown.order());
  };
  for (const Field& field : fields) include(field.equation);
  for (const FaceCondition& condition : boundary) include(condition.residual.value_or(0));
  return highest;
}

std::string Problem::name_of(const FieldDerivative& unknown) const {
  std::string name = fields[unknown.field].name + (unknown.axes.empty() ? "" : "_");
  for (const int axis : unknown.axes) name += coordinate_name(axis);
  return name;
}

std::string Problem::equation_key(const Field& field) const {
  return fields.size() + scalars.size() == 1 ? "problem.equation"
                                             : fmt::format("problem.equation[{}]", field.position);
}

arma::mat Problem::variables_at(const arma::mat& points, double time) const {
  return extended(*this, points, time, slots.count());
}

arma::vec Problem::evaluate(const Formula& formula, const std::string& key, const arma::mat& points,
                            double time) const {
  arma::vec values = formula.evaluate(extended(*this, points, time, region().dimension()));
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

}  // namespace nngp::inline problem
