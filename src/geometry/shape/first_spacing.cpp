#include "geometry/shape/first_spacing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include "base/error.h"
#include "geometry/designs.h"
#include "geometry/shape/outline.h"
#include "geometry/shape/walls.h"

namespace nngp::inline geometry {
namespace {

// Across a square or a cube of the shape's size, in a plane and in space: about two stencils, or
// one.
constexpr std::array<double, 2> kFirstSpacings{13, 8};
constexpr int kVolumeProbes = 4096;
// Of the radius of curvature: eighteen points round a disc, and fourteen round a ball.
constexpr std::array<double, 2> kCurvatureShare{0.35, 0.45};
// With the crowded layers at each wall, a thin part then has enough layers for the stencils'
// degree.
constexpr double kAcrossThinParts = 4.5;
constexpr double kAlongAnEdge = 2;
constexpr double kAlongAFace = 3;
// Of the first spacing. At a cusp the thickness goes to nothing, so it is followed only this far.
constexpr std::array<double, 2> kThinnestShare{2e-3, 0.15};
// Each round looks between the points of the last, and comes about ten times closer.
constexpr int kMostRounds = 8;
// A spot that would lower the spacing by less than this is not worth another round.
constexpr double kWorthwhileShare = 0.8;

// The first cloud on so many wall points has over a million points.
constexpr double kMostFirstWalls = 1e5;

double largest_spacing(const Shape& shape) {
  const Box& box = shape.design().box;
  const arma::mat probes = box.from_unit(halton(box.dimension(), kVolumeProbes));
  const double inside = 1.0 + count_of(shape.columns_in_material(probes));
  // By logarithms, since the volume itself may overflow.
  return std::exp((arma::accu(arma::log(box.widths())) + std::log(inside / kVolumeProbes)) /
                  box.dimension()) /
         kFirstSpacings[box.dimension() - 2];
}

double curved_spacing(const Shape& shape, int index, const Place& place, double size) {
  const Surface& surface = shape.surfaces()[index];
  if (!surface.curved) return shape.dimension() == 3 ? surface.breadth / kAlongAFace : kInfinity;
  const Place normal = surface.level_at(place).normal;
  const double step = std::max(1e-3 * size, 10 * shape.margin());
  double curvature = 0;
  for (int k = 0; k < (shape.dimension() == 2 ? 1 : 4); ++k)
    curvature = std::fmax(
        curvature,
        distance_between(
            surface.level_at(place + step * tangent_at(normal, k * std::numbers::pi / 4)).normal,
            normal) /
            step);
  return kCurvatureShare[shape.dimension() - 2] / curvature;
}

std::vector<Spot> spots_of_outline(const Shape& shape) {
  const Outline& outline = shape.outline();
  std::vector<Spot> spots;
  for (const Outline::Piece& piece : outline.pieces) {
    const Curve& curve = outline.curves[piece.curve];
    const double length = piece.to - piece.from;
    spots.push_back({curve.at(piece.from + length / 2), length / kAlongAnEdge, length / 2});
    const std::vector<Place> places = outline.polyline(piece);
    for (size_t k = 1; k < places.size(); ++k)
      spots.push_back({places[k], curved_spacing(shape, curve.surface(), places[k],
                                                 distance_between(places[k - 1], places[k]))});
  }
  return spots;
}

std::vector<Spot> spots_of_seeds(const Shape& shape, double largest) {
  std::vector<Spot> spots;
  for (int surface = 0; surface < count_of(shape.surfaces()); ++surface) {
    for (const Place& seed : shape.seeds(surface)) {
      if (!shape.wall_at(surface, seed).empty())
        spots.push_back({seed, curved_spacing(shape, surface, seed, largest)});
    }
  }
  return spots;
}

// The depth of the nearest wall behind this one that is about parallel to it.
double thickness_at(const Shape& shape, const WallPoint& wall, double least) {
  double thickness = kInfinity;
  for (int halvings = 0; std::ldexp(kAcrossThinParts * wall.size, -halvings) > least; ++halvings) {
    const double depth = std::ldexp(kAcrossThinParts * wall.size, -halvings);
    const std::optional<WallPoint> other =
        shape.facing_wall(wall.place - depth * wall.normal, depth / 2);
    if (other && std::abs(dot(other->normal, wall.normal)) > std::numbers::sqrt2 / 2 + 0.02)
      thickness = dot(wall.place - other->place, wall.normal);
  }
  return thickness;
}

}  // namespace

SpacingField first_spacing(const Shape& shape) {
  const double largest = largest_spacing(shape);
  const double thinnest =
      std::max(kThinnestShare[shape.dimension() - 2] * largest, least_spacing(shape));
  std::vector<Place> periods;
  for (const int axis : shape.design().periodic)
    periods.push_back(shape.design().box.width(axis) * Place::along(axis));
  SpacingField field(largest, {}, periods);
  std::vector<Spot> spots =
      shape.dimension() == 2 ? spots_of_outline(shape) : spots_of_seeds(shape, largest);
  for (int round = 0; round < kMostRounds && (round == 0 || !spots.empty()); ++round) {
    for (Spot& spot : spots) spot.size = std::max(spot.size, least_spacing(shape));
    field = field.with(std::exchange(spots, {}));
    double next_walls = 0;
    for (const WallPoint& wall : place_walls(shape, field)) {
      const double size =
          std::max(std::min(thickness_at(shape, wall, thinnest / 64) / kAcrossThinParts,
                            curved_spacing(shape, wall.surface, wall.place, wall.size)),
                   thinnest);
      if (size < kWorthwhileShare * field.at(wall.place)) spots.push_back({wall.place, size, size});
      next_walls += std::pow(std::max(wall.size / size, 1.0), shape.dimension() - 1);
    }
    if (next_walls > kMostFirstWalls)
      throw InputError(
          "the shape is too thin: its walls alone would need about {:.1g} points, since those are "
          "as dense along a thin part as across it. Widen it, scale its short axis in the "
          "equation, or use a box",
          next_walls);
  }
  return field;
}

}  // namespace nngp::inline geometry
