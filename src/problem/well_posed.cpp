#include "problem/well_posed.h"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>

#include "base/error.h"
#include "geometry/designs.h"
#include "problem/wall_conditions.h"

namespace nngp::inline problem {
namespace {

// Only what holds at every one of them, or plainly at one, is refused. So a few will do.
constexpr int kProbePoints = 16;
// A coefficient this small on a face, against its size inside, vanishes there.
constexpr double kVanishing = 1e-12;
// For a field with no initial values: neither 0 nor 1, where a coefficient may happen to vanish.
constexpr double kArbitraryValue = 0.7;

class ConditionCheck {
 public:
  explicit ConditionCheck(const Problem& problem)
      : problem_(problem),
        slots_(problem.slots),
        time_axis_(problem.time_axis()),
        fields_(count_of(problem.fields)) {}

  void run() const {
    for (int field = 0; field < fields_; ++field) {
      if (problem_.order_along(0, field) < 0)
        throw InputError("problem.fields: no equation holds {}; add it to one, or remove it",
                         problem_.fields[field].name);
    }
    check_scalars();
    if (problem_.marching()) {
      check_marched_start();
    } else if (evolves()) {
      check_start_in_domain();
    }
    if (problem_.space.shape) require_covered_walls(problem_);
    for (int axis = 0; axis < problem_.space.dimension(); ++axis) {
      if (axis == time_axis_ && evolves()) continue;
      if (fields_ == 1) check_diffusion_sign(axis);
      if (axis < problem_.space.shaped()) continue;
      check_count(axis);
      for (int field = 0; field < fields_; ++field) {
        if (problem_.order_along(axis, field) == 1) check_first_order(axis, field);
      }
    }
  }

 private:
  [[nodiscard]] int time_order(int field) const {
    return time_axis_ < 0 ? 0 : problem_.order_along(time_axis_, field);
  }

  [[nodiscard]] bool evolves() const {
    for (int field = 0; field < fields_ && time_axis_ >= 0; ++field) {
      if (problem_.fields[field].initial ||
          problem_.fields[field].equation.uses(slots_.of({field, {time_axis_}})))
        return true;
    }
    return false;
  }

  // At one point of the face: those with `where` take the place of the others.
  [[nodiscard]] int conditions_on(Face face) const {
    std::map<int, int> by_entry;
    for (const FaceCondition& condition : problem_.boundary) {
      if (condition.face == face) ++by_entry[condition.where ? condition.entry : -1];
    }
    return std::accumulate(by_entry.begin(), by_entry.end(), 0, [](int most, const auto& entry) {
      return std::max(most, entry.second);
    });
  }

  [[nodiscard]] int conditions_across(int axis) const {
    const bool on_a_line =
        problem_.space.dimension() == (problem_.marching() || !evolves() ? 1 : 2) &&
        (axis != time_axis_ || !evolves());
    return conditions_on({axis, false}) + conditions_on({axis, true}) +
           (on_a_line ? count_of(problem_.point_conditions) : 0);
  }

  // An equation's coefficient of a derivative, on a face or inside. It may depend on the fields,
  // for which the initial values stand in.
  [[nodiscard]] arma::vec coefficient(int equation, const FieldDerivative& unknown,
                                      std::optional<Face> face) const {
    arma::mat unit = halton(problem_.space.dimension(), kProbePoints);
    if (face) unit.row(face->axis).fill(face->upper ? 1 : 0);
    arma::mat variables = problem_.variables_at(problem_.space.box.from_unit(unit));
    for (int field = 0; field < fields_; ++field) {
      const int slot = slots_.of({field});
      if (slot >= 0)
        variables.row(slot) =
            problem_.fields[field].initial.value_or(kArbitraryValue).evaluate(variables).t();
    }
    variables.row(slots_.previous()) = variables.row(slots_.value());
    if (problem_.end_time)
      variables.row(time_axis_) = problem_.start_time + (*problem_.end_time - problem_.start_time) *
                                                            arma::regspace(1, kProbePoints).t() /
                                                            kProbePoints;
    return problem_.fields[equation].equation.derivative(slots_.of(unknown)).evaluate(variables);
  }

  [[nodiscard]] bool vanishes_on(const FieldDerivative& unknown, Face face) const {
    double inside = 0;
    double on_face = 0;
    for (int equation = 0; equation < fields_; ++equation) {
      inside += max_abs(coefficient(equation, unknown, std::nullopt));
      on_face += max_abs(coefficient(equation, unknown, face));
    }
    return inside > 0 && on_face <= kVanishing * inside;
  }

  // The highest term vanishes there, or is nothing beside a pole in the next, as in u_rr + u_r/r.
  [[nodiscard]] bool degenerates_on(int field, int order, Face face) const {
    const FieldDerivative next = FieldDerivative{field}.differentiated(face.axis, order - 1);
    return vanishes_on(FieldDerivative{field}.differentiated(face.axis, order), face) ||
           (order > 1 && slots_.of(next) >= 0 && coefficient(field, next, face).has_inf());
  }

  [[noreturn]] void refuse(Face face, std::string_view why) const {
    const std::string name = problem_.face_name(face);
    refuse_bare_boundary(problem_, "face " + name, name, conditions_on(face) > 0, why);
  }

  // Of a field or a scalar whose equations are of this order in time.
  void check_start_of(const Field& field, int order) const {
    if (order > 0 && !field.initial)
      throw InputError("problem.initial is missing{}; marching starts from it",
                       fields_ + problem_.scalars.size() > 1 ? " for " + field.name : "");
    if (order > 2)
      throw InputError(
          "problem.equation: derivatives in time go up to order 2; give {}_t a field of its own",
          field.name);
    if (order == 2 && !field.initial_rate)
      throw InputError(
          R"(problem.initial: an equation with {0}_tt needs the initial rate too; write {{"{0}": ..., "{0}_t": "0"}})",
          field.name);
    if (order < 2 && field.initial_rate)
      throw InputError(
          "problem.initial: no equation has {0}_tt, so {0}_t cannot be given; remove it",
          field.name);
  }

  void check_scalars() const {
    for (int index = 0; index < count_of(problem_.scalars); ++index)
      check_start_of(problem_.scalars[index], problem_.order_of_scalar(index));
  }

  void check_marched_start() const {
    int rates = 0;
    for (int index = 0; index < fields_; ++index) {
      check_start_of(problem_.fields[index], time_order(index));
      rates += std::max(time_order(index), 0);
    }
    for (int index = 0; index < count_of(problem_.scalars); ++index)
      rates += std::max(problem_.order_of_scalar(index), 0);
    if (rates == 0)
      throw InputError("problem.equation has no {}_t to march; add it, or remove 'time'",
                       problem_.u().name);
  }

  void check_start_in_domain() const {
    int given = conditions_across(time_axis_);
    int needed = 0;
    for (int field = 0; field < fields_; ++field) {
      given += problem_.fields[field].initial && time_order(field) > 0 ? 1 : 0;
      needed += time_order(field);
    }
    if (given >= needed || problem_.is_periodic(time_axis_)) return;
    for (int field = 0; field < fields_; ++field) {
      const std::string& name = problem_.fields[field].name;
      if (time_order(field) > 0 && !problem_.fields[field].initial && (given == 0 || fields_ > 1))
        throw InputError("problem.initial is missing; an equation with {}_t starts from it", name);
      if (time_order(field) > 1) {
        throw InputError(
            R"(problem.boundary: an equation with {0}_tt needs the initial rate too; add {{"on": "t_min", "condition": "{0}_t = 0"}})",
            name);
      }
    }
  }

  // A field of order m ≥ 2 needs m conditions across an axis, less half of them for a face on which
  // its highest term vanishes. On a line with no time, so does one of order 1.
  void check_count(int axis) const {
    if (problem_.is_periodic(axis)) return;
    int needed = 0;
    std::array<int, 2> excused{};
    for (int field = 0; field < fields_; ++field) {
      const int order = problem_.order_along(axis, field);
      if (order < (problem_.region().dimension() == 1 ? 1 : 2)) continue;
      needed += order;
      for (const bool upper : {false, true})
        excused[upper ? 1 : 0] += degenerates_on(field, order, {axis, upper}) ? (order + 1) / 2 : 0;
    }
    if (conditions_across(axis) + excused[0] + excused[1] >= needed) return;
    const bool upper =
        conditions_on({axis, true}) + excused[1] < conditions_on({axis, false}) + excused[0];
    refuse({axis, upper},
           fmt::format("the derivatives across it need {} on the two faces together", needed));
  }

  void check_diffusion_sign(int axis) const {
    if (time_order(0) != 1 || problem_.order_along(axis) != 2 || !problem_.u().initial) return;
    const arma::vec rate = coefficient(0, {0, {time_axis_}}, std::nullopt);
    const arma::vec diffusion = coefficient(0, {0, {axis, axis}}, std::nullopt);
    if (!arma::all(rate % diffusion > 0)) return;
    throw InputError(
        "problem.equation diffuses backwards in time, so it is ill-posed; check the sign of {}",
        problem_.name_of({0, {axis, axis}}));
  }

  // Information enters where the flow does. Where other fields carry it, some face needs a
  // condition.
  void check_first_order(int axis, int field) const {
    if (problem_.is_periodic(axis)) return;
    const Formula& equation = problem_.fields[field].equation;
    const auto is_carrier = [&](const FieldDerivative& other) {
      return other.field != field && other.order_along(axis) > 0;
    };
    const FieldDerivative slope{field, {axis}};
    const bool carried = std::ranges::any_of(slots_.derivatives_in(equation), is_carrier);
    const bool bare = time_order(field) > 0
                          ? carried && conditions_across(axis) == 0
                          : problem_.boundary.empty() && problem_.point_conditions.empty() &&
                                !evolves() && problem_.space.dimension() > 1;
    if (bare) refuse({axis, false}, "an equation with a derivative across it needs one");
    if (time_order(field) != 1 || carried) return;
    const double inside = max_abs(coefficient(field, slope, std::nullopt));
    for (const Face face : {Face{axis, false}, Face{axis, true}}) {
      const arma::vec outflow = face.outward() *
                                arma::sign(coefficient(field, {field, {time_axis_}}, face)) %
                                coefficient(field, slope, face);
      if (conditions_on(face) == 0 && arma::any(outflow < -kVanishing * inside))
        refuse(face, "the flow enters through it");
    }
  }

  const Problem& problem_;
  const Slots& slots_;
  int time_axis_;
  int fields_;
};

}  // namespace

void require_well_posed(const Problem& problem) {
  if (problem.samples.size() == 0 || problem.marching()) ConditionCheck(problem).run();
}

bool has_free_level(const Problem& problem, int field) {
  const int slot = problem.slots.of({field});
  const int time_axis = problem.time_axis();
  if (problem.fields[field].initial && time_axis >= 0 && problem.order_along(time_axis, field) > 0)
    return false;
  return std::ranges::none_of(problem.fields,
                              [&](const Field& other) { return other.equation.uses(slot); }) &&
         std::ranges::none_of(problem.boundary, [&](const FaceCondition& condition) {
           return condition.residual.value_or(0).uses(slot);
         });
}

bool has_level_in_totals(const Problem& problem, int field) {
  const std::vector<bool> is_read = problem.scalars_read();
  for (size_t total = 0; total < problem.totals.size(); ++total) {
    if (is_read[problem.scalars.size() + total] &&
        problem.totals[total].terms[0].formula.uses(problem.slots.of({field})))
      return true;
  }
  return false;
}

}  // namespace nngp::inline problem
