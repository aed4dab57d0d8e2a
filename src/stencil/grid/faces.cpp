#include "stencil/grid/faces.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "base/error.h"
#include "formula/program.h"
#include "geometry/designs.h"

namespace nngp::inline stencil {
namespace {

// Those with `where` come first, and leave the others only the room that a field has left.
std::vector<int> in_force(const FirstOrderSystem& pde, const std::vector<int>& holding, int axis) {
  std::vector<int> ranked = holding;
  std::ranges::stable_sort(ranked, {}, [&](int index) {
    return std::pair(!pde.conditions[index].where,
                     pde.conditions[index].where ? 0 : order_of_condition(pde, index));
  });
  std::vector<int> kept;
  std::vector<int> counts(pde.problem.fields.size());
  std::vector<int> first_entries(pde.problem.fields.size(), -1);
  for (const int index : ranked) {
    const FirstOrderSystem::Condition& condition = pde.conditions[index];
    const int field = pde.principal_field(condition.residual);
    if (counts[field] == 0 && condition.where) first_entries[field] = condition.entry;
    const bool displaced =
        first_entries[field] >= 0 && first_entries[field] != condition.entry &&
        counts[field] >= (pde.problem.order_along(pde.axes[axis], field) + 1) / 2;
    if (displaced) continue;
    ++counts[field];
    kept.push_back(index);
  }
  std::ranges::stable_sort(kept, {}, [&](int index) { return order_of_condition(pde, index); });
  return kept;
}

// A test such as x > 0 is meant to reach the edge of the face.
arma::mat inside_face(const FirstOrderSystem& pde, arma::mat points, int normal) {
  for (int axis = 0; axis < pde.dimension(); ++axis) {
    const double margin = 1e-9 * pde.width(axis);
    if (axis != normal)
      points.row(axis).clamp(pde.region.lower[pde.axes[axis]] + margin,
                             pde.region.upper[pde.axes[axis]] - margin);
  }
  return points;
}

}  // namespace

int order_of_condition(const FirstOrderSystem& pde, int condition) {
  return std::ranges::max(pde.inputs_of(pde.conditions[condition].residual), {},
                          &FirstOrderSystem::Input::order)
      .order();
}

bool is_only_advected(const FirstOrderSystem& pde, int field, int axis) {
  const auto is_other = [&](const FirstOrderSystem::Input& input) {
    return input.orders[axis] > 0 && (input.field != field || input.rate || input.order() > 1);
  };
  const Formula& equation = pde.fields[field].equation;
  return pde.order_along(equation, axis) == 1 &&
         std::ranges::none_of(pde.inputs_of(equation), is_other);
}

std::map<std::vector<int>, std::vector<uword>> conditions_on(const FirstOrderSystem& pde, Face face,
                                                             const arma::mat& points) {
  const arma::mat coordinates = pde.coordinates_at(inside_face(pde, points, face.axis), 0);
  std::vector<std::vector<int>> holding(points.n_cols);
  for (int index = 0; index < count_of(pde.conditions); ++index) {
    const FirstOrderSystem::Condition& condition = pde.conditions[index];
    if (condition.face != face) continue;
    const arma::vec holds = Program({condition.where.value_or(1)}).evaluate(coordinates);
    if (holds.has_nan())
      throw InputError("{}.where is undefined on part of its face; change the test",
                       condition.key());
    for (const uword k : arma::uvec(arma::find(holds))) holding[k].push_back(index);
  }
  std::map<std::vector<int>, std::vector<uword>> stated;
  for (uword k = 0; k < points.n_cols; ++k) stated[holding[k]].push_back(k);
  std::map<std::vector<int>, std::vector<uword>> patches;
  for (const auto& [conditions, own] : stated)
    std::ranges::copy(own, std::back_inserter(patches[in_force(pde, conditions, face.axis)]));
  return patches;
}

// An advected field takes one condition, at whichever end its flow enters, so that is settled node
// by node. Of the others, one goes from the field that is furthest over its order, on the face
// where that has the most.
std::vector<int> surplus_conditions(const FirstOrderSystem& pde, int axis,
                                    const std::vector<int>& in_force,
                                    const std::function<bool(int)>& upwind_is_lower) {
  // A flow takes a condition on its pressure on any face, which its orders do not tell.
  if (pde.has_pressure()) return {};
  const auto field_of = [&](int index) {
    return pde.principal_field(pde.conditions[index].residual);
  };
  const auto order_of = [&](int field) {
    return std::max(pde.problem.order_along(pde.axes[axis], field), 0);
  };
  std::vector<int> left = in_force;
  int room = 0;
  for (int field = 0; field < count_of(pde.problem.fields); ++field) {
    room += order_of(field);
    const auto is_own = [&](int index) { return field_of(index) == field; };
    if (is_only_advected(pde, field, axis) && std::ranges::count_if(left, is_own) == 2) room += 1;
  }
  std::vector<int> surplus;
  while (count_of(left) > room) {
    const auto rank = [&](int index) {
      const Face face = pde.conditions[index].face;
      const int field = field_of(index);
      std::array<int, 3> counts{};  // of its field; of its field on its face; on its face
      for (const int other : left) {
        counts[0] += field_of(other) == field ? 1 : 0;
        counts[1] += field_of(other) == field && pde.conditions[other].face == face ? 1 : 0;
        counts[2] += pde.conditions[other].face == face ? 1 : 0;
      }
      const bool downwind = order_of(field) == 3 && face.upper == upwind_is_lower(field);
      return std::tuple(!is_only_advected(pde, field, axis), counts[0] - order_of(field), counts[1],
                        counts[2], downwind, order_of_condition(pde, index), index);
    };
    surplus.push_back(std::ranges::max(left, {}, rank));
    std::erase(left, surplus.back());
  }
  return surplus;
}

std::vector<CheckPoints> face_check_points(const FirstOrderSystem& pde, int count) {
  std::vector<CheckPoints> all;
  for (const FirstOrderSystem::Condition& support : pde.supports)
    all.push_back({{support.key()}, {support.residual}, support.point});
  const arma::uvec axes = arma::conv_to<arma::uvec>::from(pde.axes);
  for (int axis = 0; axis < pde.dimension(); ++axis) {
    for (const bool upper : {false, true}) {
      arma::mat unit = scrambled_halton(pde.dimension(), pde.dimension() == 1 ? 1 : count);
      unit.row(axis).fill(upper ? 1 : 0);
      const arma::mat points = Box{pde.region.lower(axes), pde.region.upper(axes)}.from_unit(unit);
      for (const auto& [conditions, own] : conditions_on(pde, {axis, upper}, points)) {
        for (const int index : conditions) {
          const FirstOrderSystem::Condition& condition = pde.conditions[index];
          all.push_back({{condition.key()},
                         {condition.residual},
                         condition.point.empty() ? arma::mat(points.cols(arma::uvec(own)))
                                                 : arma::mat(condition.point)});
        }
      }
    }
  }
  return all;
}

}  // namespace nngp::inline stencil
