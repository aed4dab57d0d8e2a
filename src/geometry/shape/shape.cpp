#include "geometry/shape/shape.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <mutex>

#include "formula/primitives.h"
#include "geometry/shape/first_spacing.h"
#include "geometry/shape/outline.h"
#include "geometry/shape/walls.h"

namespace nngp::inline geometry {
namespace {

// Of the widest axis, and in roundings of the largest coordinate.
constexpr double kShapeMargin = 1e-11;
constexpr double kMarginRoundings = 64;
// Of the widest axis: a point that is given to nine or to six digits may be this far outside.
constexpr std::array kSnapShares{0.0, 1e-8, 1e-6};
constexpr int kSurfacesInARun = 32;

double margin_of(const Box& box) {
  return std::max(
      kShapeMargin * box.widths().max(),
      kMarginRoundings * arma::datum::eps * std::max(max_abs(box.lower), max_abs(box.upper)));
}

Formula function_of_place(int dimension, std::function<double(const Place&)> function) {
  std::vector<Formula> coordinates(dimension);
  for (int axis = 0; axis < dimension; ++axis) coordinates[axis] = Formula::variable(axis);
  auto table = std::make_shared<Lookup>();
  table->computed = [dimension, of = std::move(function)](const double* point) {
    return of(Place::of(point, dimension));
  };
  return look_up(table, coordinates);
}

}  // namespace

arma::mat wall_places(const std::vector<WallPoint>& walls, int dimension) {
  std::vector<Place> places(walls.size());
  std::ranges::transform(walls, places.begin(), &WallPoint::place);
  return as_points(places, dimension);
}

Shape::Design Shape::Design::of(const Space& space, int dimension, int skipped) {
  Design design;
  for (int axis = 0; count_of(design.axes) < dimension; ++axis) {
    if (axis == skipped) continue;
    design.axes.push_back(space.axes[axis]);
    design.box = design.box.extended(space.box.lower[axis], space.box.upper[axis]);
  }
  return design;
}

Shape::Shape(Design design)
    : design_(std::move(design)),
      bounds_{Place::of(design_.box.lower.memptr(), dimension()),
              Place::of(design_.box.upper.memptr(), dimension())},
      margin_(margin_of(design_.box)),
      figures_(design_.figures) {
  figures_.push_back({Figure::Use::kDomain, Figure::Kind::kBox, "",
                      arma::join_rows(design_.box.lower, design_.box.upper)});
  std::ranges::stable_sort(figures_, {}, &Figure::use);
  for (const Figure& figure : figures_) {
    for (Surface& surface : surfaces_of(figure, dimension(), bounds_)) {
      surface.figure = count_of(interiors_);
      if (surfaces_.size() % kSurfacesInARun == 0) runs_.emplace_back();
      runs_.back().include(surface.bounds.lower);
      runs_.back().include(surface.bounds.upper);
      surfaces_.push_back(std::move(surface));
    }
    interiors_.emplace_back(figure);
  }
}

const Figure* Shape::figure_of(int surface) const {
  const Figure& figure = figures_[surfaces_[surface].figure];
  return figure.use == Figure::Use::kDomain ? nullptr : &figure;
}

bool Shape::has(Figure::Use use) const {
  return std::ranges::count(figures_, use, &Figure::use) > 0;
}

int Shape::region_at(const Place& place) const {
  int found = 0;
  for (int index = 0, region = 0; index < count_of(figures_); ++index) {
    if (figures_[index].use != Figure::Use::kRegion) continue;
    ++region;
    if (interiors_[index].contains(place)) found = region;
  }
  return found;
}

int Shape::material_at(const Place& place) const {
  int sides = 0;
  for (int index = 0; index < count_of(figures_); ++index) {
    const Figure::Use use = figures_[index].use;
    if (use == Figure::Use::kRegion) continue;
    const bool inside = interiors_[index].contains(place);
    if (use == Figure::Use::kCut) {
      sides = 2 * sides + (inside ? 1 : 0);
    } else if (inside == (use == Figure::Use::kHole)) {
      return kOutside;
    }
  }
  return sides * count_of(figures_) + region_at(place);
}

arma::uvec Shape::columns_in_material(const arma::mat& points) const {
  return columns_where(points, dimension(),
                       [&](const Place& place) { return material_at(place) != kOutside; });
}

std::optional<Place> Shape::snapped(const Place& place) const {
  if (material_at(place) != kOutside) return place;
  const double widest = design_.box.widths().max();
  for (const double share : kSnapShares) {
    // To each neighbour on a lattice, which reaches into all but sharp corners.
    for (int code = 0; code < (dimension() == 2 ? 9 : 27); ++code) {
      Place step;
      for (int axis = 0, rest = code; axis < dimension(); ++axis, rest /= 3)
        step[axis] = rest % 3 - 1;
      step = std::max(share * widest, 4 * margin_) * step;
      // In the middle of a slit it would belong to neither side.
      if (material_at(place + step) != kOutside &&
          (share == 0 || material_at(place - step) == kOutside))
        return place + step;
    }
  }
  return std::nullopt;
}

// `reach` may shrink as it goes.
template <class Visit>
void Shape::for_surfaces_near(const Place& place, const double& reach, const Visit& visit) const {
  for (int run = 0; run < count_of(runs_); ++run) {
    if (!runs_[run].reaches(place, reach)) continue;
    for (int index = run * kSurfacesInARun;
         index < std::min((run + 1) * kSurfacesInARun, count_of(surfaces_)); ++index) {
      if (surfaces_[index].bounds.reaches(place, reach)) visit(index);
    }
  }
}

bool Shape::bounds_its_figure(int surface, const Place& place, const Place& normal) const {
  const Interior& interior = interiors_[surfaces_[surface].figure];
  return interior.contains(place - margin_ * normal) != interior.contains(place + margin_ * normal);
}

std::vector<WallPoint> Shape::wall_at(int surface, const Place& place) const {
  if (!surfaces_[surface].bounds.reaches(place, margin_)) return {};
  const Place normal = surfaces_[surface].level_at(place).normal;
  if (std::isnan(normal[0])) return {};
  const int below = material_at(place - margin_ * normal);
  const int above = material_at(place + margin_ * normal);
  if (below == above || !bounds_its_figure(surface, place, normal)) return {};
  bool claimed = false;
  for_surfaces_near(place, margin_, [&](int other) {
    if (other >= surface || claimed) return;
    const Surface::Level level = surfaces_[other].level_at(place);
    claimed = std::abs(level.distance) < margin_ && length_of(cross(level.normal, normal)) < 1e-4 &&
              bounds_its_figure(other, place, normal);
  });
  std::vector<WallPoint> sides;
  if (!claimed && below != kOutside)
    sides.push_back({place - margin_ * normal, normal, 0, surface, below, above});
  if (!claimed && above != kOutside)
    sides.push_back({place + margin_ * normal, -1 * normal, 0, surface, above, below});
  return sides;
}

std::optional<WallPoint> Shape::facing_wall(const Place& place, double reach) const {
  std::optional<WallPoint> nearest;
  for_surfaces_near(place, reach, [&](int surface) {
    const Surface::Level level = surfaces_[surface].level_at(place);
    // A level's distance is right to first order only.
    if (!(std::abs(level.distance) < 2 * reach)) return;
    const std::optional<Place> foot = surfaces_[surface].foot_of(place, margin_ / 4);
    if (!foot || distance_between(*foot, place) > reach) return;
    const std::vector<WallPoint> sides = wall_at(surface, *foot);
    if (sides.empty()) return;
    reach = distance_between(*foot, place);
    nearest = sides[0];
    const bool is_behind = (dot(nearest->normal, level.normal) > 0) == (level.distance > 0);
    // A place on an outer wall belongs to its one side, whichever way it was rounded.
    if (is_behind && sides.size() > 1) {
      nearest = sides[1];
    } else if (is_behind && reach > margin_ / 2) {
      nearest->normal = -1 * nearest->normal;
    }
  });
  return nearest;
}

std::vector<Face> Shape::faces_at(const WallPoint& wall) const {
  // A round wall that only touches a face is not on it.
  const auto is_flat = [&] {
    if (!surfaces_[wall.surface].curved) return true;
    const Place aside = wall.place + 1e-3 * design_.box.widths().min() * tangent_at(wall.normal, 0);
    return std::abs(surfaces_[wall.surface].level_at(aside).distance) < 4 * margin_;
  };
  std::vector<Face> faces;
  for (int axis = 0; axis < dimension(); ++axis) {
    const bool upper = wall.normal[axis] > 0;
    const double level = (upper ? bounds_.upper : bounds_.lower)[axis];
    if (std::abs(wall.normal[axis]) > 1 - 1e-9 &&
        std::abs(wall.place[axis] - level) < 4 * margin_ && is_flat())
      faces.push_back({axis, upper});
  }
  return faces;
}

Names Shape::names_at(const WallPoint& wall) const {
  Names names;
  if (const Figure* figure = figure_of(wall.surface)) names.push_back(figure->name);
  for (const Face face : faces_at(wall))
    names.insert(names.end(),
                 {face_name(design_.axes[face.axis], face.upper), design_.axes[face.axis]});
  return names;
}

const Outline& Shape::outline() const {
  const std::scoped_lock lock(finding_);
  if (!outline_) outline_ = std::make_shared<Outline>(*this);
  return *outline_;
}

const std::vector<Place>& Shape::seeds(int surface) const {
  const std::scoped_lock lock(finding_);
  if (!seeds_.contains(surface)) seeds_[surface] = surfaces_[surface].seeds(margin_ / 4);
  return seeds_.at(surface);
}

const SpacingField& Shape::spacing() const {
  const std::scoped_lock lock(finding_);
  return spacing_ ? *spacing_ : spacing_.emplace(first_spacing(*this));
}

const std::vector<WallPoint>& Shape::first_walls() const {
  const std::scoped_lock lock(finding_);
  return first_walls_ ? *first_walls_ : first_walls_.emplace(place_walls(*this, spacing()));
}

const std::vector<WallPoint>& Shape::even_walls(int count) const {
  const std::scoped_lock lock(finding_);
  if (!even_walls_.contains(count)) even_walls_[count] = place_even_walls(*this, count);
  return even_walls_[count];
}

Formula region_formula(const std::shared_ptr<const Shape>& shape) {
  return function_of_place(shape->dimension(),
                           [shape](const Place& place) { return shape->region_at(place); });
}

std::vector<Formula> normal_formulas(const std::shared_ptr<const Shape>& shape) {
  std::vector<Formula> normal(shape->dimension());
  for (int axis = 0; axis < shape->dimension(); ++axis) {
    normal[axis] = function_of_place(shape->dimension(), [shape, axis](const Place& place) {
      const std::optional<WallPoint> wall = shape->facing_wall(place, 8 * shape->margin());
      // Off the walls a condition is only probed, and there any slanted direction will do.
      return wall ? wall->normal[axis] : 1 / std::sqrt(shape->dimension());
    });
  }
  return normal;
}

}  // namespace nngp::inline geometry
