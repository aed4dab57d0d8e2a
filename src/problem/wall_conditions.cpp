#include "problem/wall_conditions.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <string>

#include "base/error.h"
#include "geometry/shape/walls.h"

namespace nngp::inline problem {
namespace {

std::string describe_wall(const Problem& problem, const WallPoint& wall) {
  Names parts;
  for (int axis = 0; axis < problem.space.shaped(); ++axis) {
    // The point is a margin off its wall, which would show as 1e-11.
    const double place =
        std::abs(wall.place[axis]) < 8 * problem.space.shape->margin() ? 0 : wall.place[axis];
    parts.push_back(fmt::format("{} = {:g}", problem.space.axes[axis], place));
  }
  return fmt::format("'{}' at {}", excerpt(problem.space.shape->names_at(wall).at(0)), join(parts));
}

class ConditionChoice {
 public:
  explicit ConditionChoice(const Problem& problem) : problem_(problem) {
    for (int field = 0; field < count_of(problem.fields); ++field)
      orders_.push_back(order_in_space(problem, field));
    for (const FaceCondition& condition : problem.boundary) {
      Leaders& own = leaders_.emplace_back();
      for (const FieldDerivative& unknown :
           problem.slots.derivatives_in(condition.residual.value_or(0))) {
        const int order = order_in_space(problem, unknown);
        if (order > own.order) own = {order};
        if (order == own.order) own.fields.push_back(unknown.field);
      }
    }
  }

  // "all" is the walls that no earlier entry covers whole.
  [[nodiscard]] std::vector<int> named_at(const WallPoint& wall, const arma::rowvec& tests) const {
    const Names names = problem_.space.shape->names_at(wall);
    std::vector<int> holding;
    int covering = -1;
    for (int index = 0; index < count_of(problem_.boundary); ++index) {
      const FaceCondition& condition = problem_.boundary[index];
      const auto is_here = [&](const std::string& name) {
        return name == "all" ? condition.where || covering < 0 || covering == condition.entry
                             : index_of(names, name) >= 0;
      };
      if (std::ranges::none_of(condition.walls, is_here)) continue;
      if (std::isnan(tests[index]))
        throw InputError("{}.where is undefined on {}; change the test",
                         condition_key(condition.entry), describe_wall(problem_, wall));
      if (tests[index] == 0) continue;
      holding.push_back(index);
      if (!condition.where && covering < 0) covering = condition.entry;
    }
    return holding;
  }

  // Those with `where` come first. Each leaves to later entries only the room that its fields have
  // left, unless they name the same walls.
  [[nodiscard]] std::vector<Imposed> in_force(const WallPoint& wall,
                                              std::vector<int> holding) const {
    std::stable_partition(holding.begin(), holding.end(),
                          [&](int index) { return problem_.boundary[index].where.has_value(); });
    std::vector<Imposed> imposed;
    for (const int index : holding) {
      const FaceCondition& condition = problem_.boundary[index];
      const auto has_room = [&](int field) {
        return std::ranges::count(imposed, field, &Imposed::field) < (orders_[field] + 1) / 2;
      };
      const auto takes_its_place = [&](const Imposed& earlier) {
        const FaceCondition& other = problem_.boundary[earlier.condition];
        return std::ranges::count(leaders_[index].fields, earlier.field) > 0 &&
               other.entry != condition.entry && (other.where || other.walls != condition.walls);
      };
      std::vector<int> fields = leaders_[index].fields;
      if (std::ranges::none_of(fields, has_room) && std::ranges::any_of(imposed, takes_its_place))
        continue;
      for (int field = 0; field < count_of(orders_); ++field) {
        if (orders_[field] > 1) fields.push_back(field);
      }
      const auto found = std::ranges::find_if(fields, has_room);
      if (found == fields.end())
        throw InputError(
            "{}: the equations are not of an order to take so many conditions on {}; remove one",
            condition_key(condition.entry), describe_wall(problem_, wall));
      imposed.push_back({index, *found});
    }
    std::ranges::stable_sort(imposed, {},
                             [&](const Imposed& one) { return leaders_[one.condition].order; });
    return imposed;
  }

 private:
  // The fields of a condition's highest derivatives.
  struct Leaders {
    int order = -1;
    std::vector<int> fields{};
  };

  const Problem& problem_;
  std::vector<int> orders_;
  std::vector<Leaders> leaders_;
};

}  // namespace

int order_in_space(const Problem& problem, const FieldDerivative& unknown) {
  return static_cast<int>(
      std::ranges::count_if(unknown.axes, [&](int axis) { return axis < problem.space.shaped(); }));
}

int order_in_space(const Problem& problem, int field) {
  int highest = 0;
  for (const Field& other : problem.fields) {
    for (const FieldDerivative& unknown : problem.slots.derivatives_in(other.equation)) {
      if (unknown.field == field) highest = std::max(highest, order_in_space(problem, unknown));
    }
  }
  return highest;
}

bool is_only_carried(const Problem& problem, int field) {
  const auto is_other = [&](const FieldDerivative& unknown) {
    return order_in_space(problem, unknown) > 0 && (unknown.field != field || unknown.order() > 1);
  };
  return order_in_space(problem, field) == 1 &&
         std::ranges::none_of(problem.slots.derivatives_in(problem.fields[field].equation),
                              is_other);
}

bool joins_by_flux(const Problem& problem) {
  for (int field = 0; field < count_of(problem.fields); ++field) {
    const int order = order_in_space(problem, field);
    const bool is_pressure =
        order == 1 && problem.slots.order_in(problem.fields[field].equation, field, 0) < 0;
    if (order != 0 && order != 2 && !is_pressure) return false;
  }
  return true;
}

std::vector<std::vector<Imposed>> conditions_at(const Problem& problem,
                                                const std::vector<WallPoint>& walls) {
  std::vector<Formula> tests;
  for (const FaceCondition& condition : problem.boundary)
    tests.push_back(condition.walls.empty() ? 0 : condition.where.value_or(1));
  const arma::mat results = Program(tests).evaluate(wall_places(walls, 3).t());
  const ConditionChoice choice(problem);
  std::vector<std::vector<Imposed>> imposed(walls.size());
  if (tests.empty()) return imposed;
  for (size_t k = 0; k < walls.size(); ++k) {
    if (walls[k].twin < 0)
      imposed[k] = choice.in_force(walls[k], choice.named_at(walls[k], results.row(k)));
  }
  return imposed;
}

void refuse_bare_boundary(const Problem& problem, std::string_view place, std::string_view name,
                          bool has_some, std::string_view why) {
  throw InputError(
      R"(problem.boundary: the {} has {}, and {}; add one, such as {{"on": "{}", "condition": "{} = 0"}})",
      place, has_some ? "too few conditions" : "no condition", why, name,
      problem.u().name + (has_some && problem.fields.size() == 1 ? "_n" : ""));
}

void refuse_bare_wall(const Problem& problem, const WallPoint& wall, bool has_some,
                      std::string_view why) {
  refuse_bare_boundary(problem, "boundary " + describe_wall(problem, wall),
                       excerpt(problem.space.shape->names_at(wall).at(0)), has_some, why);
}

void require_enough_at(const Problem& problem, const WallPoint& wall,
                       const std::vector<Imposed>& imposed) {
  for (int field = 0; field < count_of(problem.fields) && wall.twin < 0; ++field) {
    const int order = order_in_space(problem, field);
    if (std::ranges::count(imposed, field, &Imposed::field) < order / 2)
      refuse_bare_wall(problem, wall, !imposed.empty(),
                       fmt::format("{}, which is of order {}, needs {} on every boundary",
                                   problem.fields[field].name, order, order / 2));
    if (order == 1 && imposed.empty() && !is_only_carried(problem, field))
      refuse_bare_wall(problem, wall, false, "the equations need one on every boundary");
  }
}

void require_covered_walls(const Problem& problem) {
  const Shape& shape = *problem.space.shape;
  // Finer than the first points, so that a small part that "where" picks on a surface is met.
  const std::vector<WallPoint> walls = shape.dimension() == 2
                                           ? shape.first_walls()
                                           : place_walls(shape, shape.spacing().scaled(0.5));
  const std::vector<std::vector<Imposed>> imposed = conditions_at(problem, walls);
  std::set<int> used;
  std::set<std::vector<int>> checked;
  for (size_t k = 0; k < walls.size(); ++k) {
    std::vector<int> conditions;
    for (const Imposed& one : imposed[k]) {
      conditions.push_back(one.condition);
      used.insert(problem.boundary[one.condition].entry);
    }
    if (walls[k].twin < 0 && checked.insert(conditions).second)
      require_enough_at(problem, walls[k], imposed[k]);
  }
  for (const FaceCondition& condition : problem.boundary) {
    if (condition.walls.empty() || used.contains(condition.entry)) continue;
    throw InputError(
        "{} holds nowhere: no wall of the shape is on {}{}, or other entries hold there already. "
        "Remove it, or put it first; nngp check --plot shows the walls",
        condition_key(condition.entry), excerpt(join(condition.walls, " or ")),
        condition.where ? " and passes its test" : "");
  }
}

}  // namespace nngp::inline problem
