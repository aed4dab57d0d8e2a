#include "geometry/cloud/corners.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>

#include "geometry/shape/outline.h"
#include "geometry/shape/place_bins.h"

namespace nngp::inline geometry {
namespace {

// Of the widest axis: beyond the error of a corner's place, and within the thinnest slit.
constexpr double kCornerProbe = 1e-7;
// Round a corner in a plane, one for each degree.
constexpr int kCornerDirections = 360;
// In spacings. Wall points stop up to a spacing short of an edge, and further at a sharp one.
constexpr double kEdgeReach = 3;
// In spacings, between the points of an edge: a little closer than those of a wall.
constexpr double kEdgeGap = 0.7;
// The determinant of unit normals below which walls count as parallel: about a degree.
constexpr double kLeastCrease = 0.02;
// Newton's method doubles its digits at each, from a start within a few spacings.
constexpr int kMeetingSteps = 8;

double corner_probe(const Shape& shape) {
  return std::max(kCornerProbe * shape.design().box.widths().max(), 4 * shape.margin());
}

// The first place from a corner along `inward` that is in the material.
std::optional<WallPoint> just_inside(const Shape& shape, const Place& corner, const Place& inward,
                                     int material, double size) {
  for (int k = 2; std::ldexp(shape.margin(), k) < 2 * corner_probe(shape); ++k) {
    const Place place = corner + std::ldexp(shape.margin(), k) * inward;
    if (shape.material_at(place) == material)
      return WallPoint{.place = place, .normal = -1 * inward, .size = size, .material = material};
  }
  return std::nullopt;
}

// One for each sector of material round each corner of the outline.
std::vector<WallPoint> plane_corners(const Shape& shape, const std::vector<WallPoint>& walls,
                                     const PlaceBins& bins) {
  const auto direction = [](double k) {
    const double angle = 2 * std::numbers::pi * (k + 0.5) / kCornerDirections;
    return Place{{std::cos(angle), std::sin(angle), 0}};
  };
  const double probe = corner_probe(shape);
  std::vector<WallPoint> found;
  PlaceBins done(shape.bounds());
  for (const Place& corner : shape.outline().corners) {
    if (!done.around(corner, probe).empty()) continue;
    done.add(corner);
    std::vector<int> near;
    for (double radius = probe; near.empty(); radius *= 2) near = bins.around(corner, radius);
    std::array<int, kCornerDirections> ring{};
    for (int k = 0; k < kCornerDirections; ++k)
      ring[k] = shape.material_at(corner + probe * direction(k));
    const auto material = [&](int k) { return ring[k % kCornerDirections]; };
    for (int first = 1; first <= kCornerDirections; ++first) {
      if (material(first) == material(first - 1) || material(first) == Shape::kOutside) continue;
      int last = first;
      while (material(last + 1) == material(first)) ++last;
      if (const std::optional<WallPoint> point = just_inside(
              shape, corner, direction((first + last) / 2.0), material(first), walls[near[0]].size))
        found.push_back(*point);
    }
  }
  return found;
}

// The shortest x with normals[k]·x = values[k], for two or three normals, by Cramer's rule.
std::optional<Place> solve_along(std::vector<Place> normals, const Place& values) {
  if (normals.size() == 2) normals.push_back(unit_along(cross(normals[0], normals[1])));
  const double determinant = dot(normals[0], cross(normals[1], normals[2]));
  if (!(std::abs(determinant) > kLeastCrease)) return std::nullopt;
  Place sum;
  for (int k = 0; k < 3; ++k)
    sum = sum + values[k] / determinant * cross(normals[(k + 1) % 3], normals[(k + 2) % 3]);
  return sum;
}

// Where the surfaces of two or three wall points meet, near the first, if that is on a wall.
std::optional<WallPoint> meeting_of(const Shape& shape, const std::vector<WallPoint>& walls) {
  Place place = walls[0].place;
  std::vector<Place> normals(walls.size());
  Place gaps;
  for (int step = 0; step < kMeetingSteps; ++step) {
    for (int k = 0; k < count_of(walls); ++k) {
      const Surface::Level level = shape.surfaces()[walls[k].surface].level_at(place);
      const double outward = dot(level.normal, walls[k].normal) > 0 ? 1 : -1;
      normals[k] = outward * level.normal;
      gaps[k] = -outward * level.distance;
    }
    const std::optional<Place> change = solve_along(normals, gaps);
    if (!change) return std::nullopt;
    place = place + *change;
  }
  const std::optional<Place> behind = solve_along(normals, {{-1, -1, 2.0 - count_of(walls)}});
  if (!behind || length_of(gaps) > shape.margin() ||
      distance_between(place, walls[0].place) > kEdgeReach * walls[0].size ||
      shape.material_at(place - corner_probe(shape) * unit_along(*behind)) == walls[0].material)
    return std::nullopt;
  return just_inside(shape, place, unit_along(*behind), walls[0].material, walls[0].size);
}

// The nearest point of each other surface that bounds the same material nearby.
std::vector<WallPoint> other_walls(const WallPoint& wall, const std::vector<WallPoint>& walls,
                                   const PlaceBins& bins) {
  std::vector<int> near = bins.around(wall.place, kEdgeReach * wall.size);
  std::erase_if(near, [&](int k) {
    return walls[k].surface == wall.surface || walls[k].material != wall.material;
  });
  std::ranges::stable_sort(near, {},
                           [&](int k) { return distance_between(walls[k].place, wall.place); });
  std::vector<WallPoint> others;
  for (const int k : near) {
    if (std::ranges::count(others, walls[k].surface, &WallPoint::surface) == 0)
      others.push_back(walls[k]);
  }
  return others;
}

// Corners, where three surfaces meet, have their places before the edges are filled in.
std::vector<WallPoint> corners_and_edges(const Shape& shape, const std::vector<WallPoint>& walls,
                                         const PlaceBins& bins) {
  std::vector<WallPoint> found;
  PlaceBins taken(shape.bounds());
  const auto offer = [&](const std::optional<WallPoint>& point, double clearance) {
    // The point on the other face of a slit or an interface does not stand in the way.
    const auto blocks = [&](int other) {
      return found[other].material == point->material &&
             dot(found[other].normal, point->normal) > 0.5;
    };
    if (!point || std::ranges::any_of(taken.around(point->place, clearance), blocks)) return;
    taken.add(point->place);
    found.push_back(*point);
  };
  std::vector<std::vector<WallPoint>> others;
  for (const WallPoint& wall : walls) {
    const std::vector<WallPoint>& near = others.emplace_back(other_walls(wall, walls, bins));
    for (size_t a = 1; a < near.size(); ++a) {
      for (size_t b = 0; b < a; ++b)
        offer(meeting_of(shape, {wall, near[a], near[b]}), 8 * corner_probe(shape));
    }
  }
  for (size_t k = 0; k < walls.size(); ++k) {
    for (const WallPoint& other : others[k])
      offer(meeting_of(shape, {walls[k], other}), kEdgeGap * walls[k].size);
  }
  return found;
}

}  // namespace

std::vector<WallPoint> corner_points(const Shape& shape, const std::vector<WallPoint>& walls) {
  if (walls.empty()) return {};
  PlaceBins bins(shape.bounds());
  for (const WallPoint& wall : walls) bins.add(wall.place);
  return shape.dimension() == 2 ? plane_corners(shape, walls, bins)
                                : corners_and_edges(shape, walls, bins);
}

}  // namespace nngp::inline geometry
