#include "stencil/singular_places.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "formula/program.h"
#include "geometry/designs.h"
#include "geometry/shape/outline.h"
#include "geometry/shape/shape.h"
#include "problem/switches.h"
#include "problem/wall_conditions.h"
#include "stencil/grid/faces.h"

namespace nngp::inline stencil {
namespace {

// Of the domain's least width. In a square, each corner then takes 0.2% of the area.
constexpr double kRadiusShare = 0.05;
// Given values are compared at these shares of the radius. Those that are continuous differ a
// thousand times less at the nearer.
constexpr double kNearShare = 1e-5;
constexpr double kFarShare = 1e-2;
constexpr int kTimesCompared = 8;
// Of the slopes. It is well above the error of differences over those distances.
constexpr double kLeastKink = 0.05;

// The boundary on one side of a place.
struct Side {
  arma::vec direction;
  std::vector<Formula> conditions{};
};

// The lowest order of a condition on the field, or -1; and if that is 0, the condition.
std::pair<int, Formula> condition_on(const FirstOrderSystem& pde, const Side& side, int field) {
  for (const Formula& condition : side.conditions) {
    if (pde.principal_field(condition) == field)
      return {
          std::ranges::max(pde.inputs_of(condition), {}, &FirstOrderSystem::Input::order).order(),
          condition};
  }
  return {-1, 0};
}

// At some times, by one Newton step from zero.
arma::vec given_values(const FirstOrderSystem& pde, const Formula& condition, int field,
                       const arma::vec& place) {
  arma::mat variables =
      arma::join_rows(pde.coordinates_at(arma::repmat(place, 1, kTimesCompared), 0),
                      arma::zeros(kTimesCompared, pde.inputs.size()));
  if (pde.marched())
    variables.col(pde.time) =
        pde.start_time() + pde.region.width(pde.time) * scrambled_halton(1, kTimesCompared).t();
  const int slot = pde.slot_of({field, std::vector<int>(pde.dimension())});
  return Program({-condition / condition.derivative(slot)}).evaluate(variables);
}

enum class Clash { kNone, kMild, kJump };

// The most that any condition on a value gives, anywhere in the region.
double largest_given(const FirstOrderSystem& pde) {
  const arma::mat places =
      pde.region.from_unit(scrambled_halton(pde.region.dimension(), kTimesCompared))
          .rows(arma::conv_to<arma::uvec>::from(pde.axes));
  double largest = 0;
  for (const FirstOrderSystem::Condition& condition : pde.conditions) {
    const int field = pde.principal_field(condition.residual);
    for (uword k = 0;
         k < places.n_cols && condition_on(pde, {{}, {condition.residual}}, field).first == 0; ++k)
      largest =
          std::fmax(largest, max_abs(given_values(pde, condition.residual, field, places.col(k))));
  }
  return largest;
}

// `slopes` has, by field, the slope of its given values along each of two directions, in a column
// for each time. On a straight wall they must cancel, and in a corner they must meet the pressure's
// equation.
bool have_kink(const FirstOrderSystem& pde, const arma::mat& directions,
               const std::map<int, arma::mat>& slopes, double least) {
  const auto is_out = [&](const arma::mat& sum, const arma::mat& sizes) {
    return max_abs(sum) > kLeastKink * (max_abs(sizes) + least);
  };
  if (max_abs(arma::sum(directions, 1)) < kLeastKink)
    return std::ranges::any_of(
        slopes, [&](const auto& own) { return is_out(arma::sum(own.second), own.second); });
  const double cosine = arma::dot(directions.col(0), directions.col(1));
  if (cosine > 1 - kLeastKink) return false;  // one wall twice
  const arma::mat to_gradient =
      directions * arma::mat{{1, -cosine}, {-cosine, 1}} / (1 - cosine * cosine);
  for (int pressure = 0; pressure < count_of(pde.problem.fields); ++pressure) {
    if (!pde.is_pressure(pressure)) continue;
    arma::mat terms(0, kTimesCompared);
    for (const FirstOrderSystem::Input& input : pde.inputs_of(pde.fields[pressure].equation)) {
      const auto axis = std::ranges::find(input.orders, 1) - input.orders.begin();
      if (input.order() == 1 && slopes.contains(input.field))
        terms = arma::join_cols(terms, to_gradient.row(axis) * slopes.at(input.field));
    }
    if (is_out(arma::sum(terms), terms)) return true;
  }
  return false;
}

// `scale` is the size of the given values: see largest_given.
Clash clash_of(const FirstOrderSystem& pde, const arma::vec& place, double radius, double scale,
               const Side& one, const Side& other) {
  bool kinds_differ = false;
  std::map<int, arma::mat> slopes;
  for (int field = 0; field < count_of(pde.problem.fields); ++field) {
    const std::pair<int, Formula> first = condition_on(pde, one, field);
    const std::pair<int, Formula> second = condition_on(pde, other, field);
    kinds_differ = kinds_differ || first.first != second.first;
    if (first.first != 0 || second.first != 0) continue;
    const auto at = [&](double share) -> arma::mat {
      return arma::join_rows(
                 given_values(pde, first.second, field, place + share * radius * one.direction),
                 given_values(pde, second.second, field, place + share * radius * other.direction))
          .t();
    };
    const arma::mat near = at(kNearShare);
    const arma::mat far = at(kFarShare);
    if (max_abs(arma::diff(near)) > max_abs(arma::diff(far)) / 2 + kNearShare * scale)
      return Clash::kJump;
    slopes[field] = (far - near) / kFarShare;
  }
  return kinds_differ || have_kink(pde, arma::join_rows(one.direction, other.direction), slopes,
                                   kRadiusShare * scale)
             ? Clash::kMild
             : Clash::kNone;
}

void add(Clash clash, const Box& centre, SingularPlaces& found) {
  const auto is_same = [&](const Box& other) {
    return max_abs(other.lower - centre.lower) + max_abs(other.upper - centre.upper) <
           kNearShare * found.all.radius;
  };
  if (std::ranges::any_of(found.all.centres, is_same)) return;
  if (clash != Clash::kNone) found.all.centres.push_back(centre);
  if (clash == Clash::kJump) found.jumps.push_back(centre);
}

Side side_on(const FirstOrderSystem& pde, Face face, const arma::vec& place, double radius,
             int along, double way) {
  Side side{arma::zeros(place.n_elem)};
  side.direction[along] = way;
  const auto patches = conditions_on(pde, face, place + kNearShare * radius * side.direction);
  for (const int index : patches.begin()->first)
    side.conditions.push_back(pde.conditions[index].residual);
  return side;
}

// The ends of an axis unless they join, and where the conditions of a face change along it.
std::vector<double> stops_along(const FirstOrderSystem& pde, const Box& space, Face face,
                                int along) {
  std::vector<double> stops;
  for (const FirstOrderSystem::Condition& condition : pde.conditions) {
    if (condition.face != face) continue;
    for (const Formula& formula : {condition.residual, condition.where.value_or(1)})
      std::ranges::copy(find_switches(formula, pde.region).places[pde.axes[along]],
                        std::back_inserter(stops));
  }
  tidy_places(stops, space, along);
  if (along > face.axis && !pde.is_periodic(along))
    stops.insert(stops.end(), {space.lower[along], space.upper[along]});
  return stops;
}

// An edge is tried at a few points.
void add_on_face(const FirstOrderSystem& pde, const Box& space, Face face, double scale,
                 SingularPlaces& found) {
  for (int along = 0; along < pde.dimension(); ++along) {
    for (const double stop :
         along == face.axis ? std::vector<double>() : stops_along(pde, space, face, along)) {
      Box centre = space;
      centre.lower[along] = centre.upper[along] = stop;
      centre.lower[face.axis] = centre.upper[face.axis] =
          (face.upper ? space.upper : space.lower)[face.axis];
      const arma::mat places =
          centre.from_unit(scrambled_halton(pde.dimension(), pde.dimension() == 2 ? 1 : 8));
      const bool at_top = stop == space.upper[along];
      Clash clash = Clash::kNone;
      for (uword k = 0; k < places.n_cols; ++k) {
        const arma::vec place = places.col(k);
        clash = std::max(
            clash, clash_of(pde, place, found.all.radius, scale,
                            side_on(pde, face, place, found.all.radius, along, at_top ? -1 : 1),
                            at_top || stop == space.lower[along]
                                ? side_on(pde, {along, at_top}, place, found.all.radius, face.axis,
                                          -face.outward())
                                : side_on(pde, face, place, found.all.radius, along, -1)));
      }
      add(clash, centre, found);
    }
  }
}

// The share of a turn that the shape fills about a corner, to within 1/36.
double opening_of(const Shape& shape, const Place& corner, double radius) {
  constexpr int kDirections = 36;
  int inside = 0;
  for (int k = 0; k < kDirections; ++k) {
    const double angle = 2 * std::numbers::pi * (k + 0.5) / kDirections;
    const Place place = corner + kFarShare * radius * Place{{std::cos(angle), std::sin(angle), 0}};
    inside += shape.material_at(place) != Shape::kOutside ? 1 : 0;
  }
  return static_cast<double>(inside) / kDirections;
}

void add_corners(const FirstOrderSystem& pde, double scale, SingularPlaces& found) {
  constexpr double kStraightOpening = 0.54;  // a half, and one direction more
  constexpr uword kNearestWalls = 5;         // the corner's own, and two on each side
  const std::vector<WallPoint>& walls = pde.shape()->first_walls();
  const std::vector<std::vector<Imposed>> imposed = conditions_at(pde.problem, walls);
  const arma::mat places = wall_places(walls, 2);
  for (const Place& corner : pde.shape()->outline().corners) {
    const double opening = opening_of(*pde.shape(), corner, found.all.radius);
    if (opening == 0) continue;
    const arma::vec place(corner.x.data(), 2);
    const arma::mat offsets = places.each_col() - place;
    const arma::uvec order = arma::stable_sort_index(arma::sum(arma::square(offsets), 0));
    std::vector<Side> sides;
    for (const uword wall : arma::uvec(order.head(std::min(kNearestWalls, order.n_elem)))) {
      if (arma::norm(offsets.col(wall)) < kNearShare * found.all.radius || imposed[wall].empty())
        continue;
      Side& side = sides.emplace_back(Side{arma::normalise(offsets.col(wall))});
      for (const Imposed& one : imposed[wall])
        side.conditions.push_back(
            std::ranges::find(pde.conditions, one.condition, &FirstOrderSystem::Condition::on_walls)
                ->residual);
    }
    Clash clash = opening > kStraightOpening ? Clash::kMild : Clash::kNone;
    for (const Side& side : sides)
      clash = std::max(clash, clash_of(pde, place, found.all.radius, scale, sides[0], side));
    add(clash, {place, place}, found);
  }
}

}  // namespace

SingularPlaces singular_places(const FirstOrderSystem& pde) {
  if (!pde.has_pressure()) return {};
  const arma::uvec axes = arma::conv_to<arma::uvec>::from(pde.axes);
  const Box space{pde.region.lower(axes), pde.region.upper(axes)};
  SingularPlaces found{{{}, kRadiusShare * space.widths().min()}};
  const double scale = largest_given(pde);
  if (pde.shape() != nullptr && pde.dimension() == 2) add_corners(pde, scale, found);
  for (int axis = 0; axis < pde.dimension() && pde.shape() == nullptr; ++axis) {
    for (const bool upper : {false, true}) {
      if (!pde.is_periodic(axis)) add_on_face(pde, space, {axis, upper}, scale, found);
    }
  }
  return found;
}

}  // namespace nngp::inline stencil
