#include "problem/well_posed.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "geometry/designs.h"

namespace nngp {
namespace {

// Only what holds at every one of them, or plainly at one, is refused. So a few will do.
constexpr int kProbePoints = 16;
// A coefficient this small on a face, against its size inside, vanishes there.
constexpr double kVanishing = 1e-12;

class ConditionCheck {
 public:
  explicit ConditionCheck(const Problem& problem)
      : problem_(problem), slots_(problem.slots()), time_axis_(problem.time_axis()) {}

  void run() const {
    if (evolves() || problem_.marching()) check_start();
    for (int axis = 0; axis < problem_.space.dimension(); ++axis) {
      if (axis == time_axis_ && evolves()) continue;
      if (problem_.uses({axis, axis})) {
        check_second_order(axis);
      } else if (problem_.uses({axis, -1})) {
        check_first_order(axis);
      }
    }
    if (!evolves()) check_level_is_fixed();
  }

 private:
  [[nodiscard]] bool evolves() const {
    return time_axis_ >= 0 && (problem_.uses({time_axis_, -1}) || problem_.initial.has_value());
  }

  [[nodiscard]] int conditions_on(Face face) const {
    const auto holds = [&](const FaceCondition& condition) { return condition.covers(face); };
    return static_cast<int>(
        std::count_if(problem_.boundary.begin(), problem_.boundary.end(), holds));
  }

  [[nodiscard]] int conditions_across(int axis) const {
    return conditions_on({axis, false}) + conditions_on({axis, true});
  }

  // The equation's coefficient of a derivative, on a face or inside. It may depend on u, for which
  // the initial values stand in, or else an arbitrary value.
  [[nodiscard]] arma::vec coefficient(Derivative derivative, std::optional<Face> face) const {
    arma::mat unit = halton(problem_.space.dimension(), kProbePoints);
    if (face) unit.row(face->axis).fill(face->upper ? 1 : 0);
    arma::mat variables = problem_.variables_at(problem_.space.box.from_unit(unit));
    const arma::vec start = problem_.initial.value_or(0.7).evaluate(variables);
    for (const int slot : {slots_.value(), slots_.previous()}) variables.row(slot) = start.t();
    if (problem_.end_time)
      variables.row(time_axis_) =
          *problem_.end_time * arma::regspace(1, kProbePoints).t() / kProbePoints;
    return problem_.equation.derivative(slots_.of(derivative)).evaluate(variables);
  }

  [[nodiscard]] bool vanishes_on(Derivative derivative, Face face) const {
    const double inside = max_abs(coefficient(derivative, std::nullopt));
    return inside > 0 && max_abs(coefficient(derivative, face)) <= kVanishing * inside;
  }

  [[noreturn]] void refuse(Face face, std::string_view why) const {
    const std::string name = problem_.face_name(face);
    throw InputError(
        R"(problem.boundary: the face {} has no condition, and {}; add one, such as {{"on": "{}", "condition": "u = 0"}})",
        name, why, name);
  }

  void check_start() const {
    if (problem_.marching()) {
      if (!problem_.uses({time_axis_, -1})) {
        throw InputError("problem.equation has no u_t to march; add it, or remove 'time'");
      }
      if (!problem_.initial)
        throw InputError("problem.initial is missing; marching starts from it");
      return;
    }
    const int given = conditions_across(time_axis_) + (problem_.initial ? 1 : 0);
    if (given == 0)
      throw InputError("problem.initial is missing; an equation with u_t starts from it");
    if (given == 1 && problem_.uses({time_axis_, time_axis_})) {
      throw InputError(
          R"(problem.boundary: an equation with u_tt needs the initial rate too; add {{"on": "t_min", "condition": "u_t = 0"}})");
    }
  }

  void check_second_order(int axis) const {
    if (time_axis_ >= 0 && problem_.uses({time_axis_, -1}) &&
        !problem_.uses({time_axis_, time_axis_})) {
      check_diffusion_sign(axis);
    }
    if (conditions_across(axis) >= 2) return;
    for (const Face face : {Face{axis, false}, Face{axis, true}}) {
      if (conditions_on(face) > 0 || vanishes_on({axis, axis}, face)) continue;
      refuse(face, "an equation of second order across it needs one");
    }
  }

  void check_diffusion_sign(int axis) const {
    const arma::vec rate = coefficient({time_axis_, -1}, std::nullopt);
    const arma::vec diffusion = coefficient({axis, axis}, std::nullopt);
    for (int i = 0; i < kProbePoints; ++i) {
      if (!(rate[i] * diffusion[i] > 0) || !problem_.initial) return;
    }
    throw InputError(
        "problem.equation diffuses backwards in time, so its solution blows up at once; check the "
        "sign of u_{0}{0}",
        problem_.space.axes[axis]);
  }

  // Information enters where the flow does.
  void check_first_order(int axis) const {
    if (time_axis_ < 0 || !problem_.uses({time_axis_, -1})) {
      if (problem_.boundary.empty() && !problem_.initial) {
        refuse({axis, false}, "an equation with a derivative needs one somewhere");
      }
      return;
    }
    const double inside = max_abs(coefficient({axis, -1}, std::nullopt));
    for (const Face face : {Face{axis, false}, Face{axis, true}}) {
      const arma::vec rate = coefficient({time_axis_, -1}, face);
      const arma::vec flow = coefficient({axis, -1}, face);
      for (int i = 0; i < kProbePoints && conditions_on(face) == 0; ++i) {
        if (face.outward() * std::copysign(1.0, rate[i]) * flow[i] < -kVanishing * inside) {
          refuse(face, "the flow enters through it");
        }
      }
    }
  }

  void check_level_is_fixed() const {
    const auto holds_u = [&](const FaceCondition& condition) {
      return condition.residual.value_or(0).uses(slots_.value());
    };
    if (problem_.uses({}) ||
        std::any_of(problem_.boundary.begin(), problem_.boundary.end(), holds_u))
      return;
    throw InputError(
        "problem.boundary: only derivatives of u are given, so any constant could be added to the "
        "solution; give u itself on a face, or in problem.measurements");
  }

  const Problem& problem_;
  Slots slots_;
  int time_axis_;
};

}  // namespace

void require_well_posed(const Problem& problem) {
  if (problem.samples.size() == 0 || problem.marching()) ConditionCheck(problem).run();
}

}  // namespace nngp
