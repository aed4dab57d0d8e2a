#include "geometry/shape/walls.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/interrupt.h"
#include "geometry/shape/outline.h"
#include "geometry/shape/place_bins.h"

namespace nngp::inline geometry {
namespace {

// The fewest points that still make a closed curve round.
constexpr double kLeastOnALoop = 8;
// In spacings, on a surface in space: from the points before, and from an edge.
constexpr double kSurfaceClearance = 0.85;
constexpr double kEdgeClearance = 0.3;
constexpr int kSurfaceDirections = 12;
constexpr int kEdgeDirections = 6;

class WallPlacer {
 public:
  WallPlacer(const Shape& shape, const SpacingField& spacing) : shape_(shape), spacing_(spacing) {}

  std::vector<WallPoint> run() {
    if (shape_.dimension() == 2) {
      for (const Outline::Piece& piece : shape_.outline().pieces)
        divide(shape_.outline().curves[piece.curve], piece);
    } else {
      for (int surface = 0; surface < count_of(shape_.surfaces()); ++surface) cover(surface);
    }
    return std::move(walls_);
  }

 private:
  void require_room(size_t more) const {
    throw_if_interrupted();
    if (walls_.size() + more > limits::kWallPoints)
      throw InputError(
          "the shape's thin parts and small details would need over {} points on its walls; leave "
          "out the smallest, or widen them",
          limits::kWallPoints);
  }

  // The point at the other end of the period, if this one is on a periodic face.
  [[nodiscard]] std::optional<WallPoint> image_of(const WallPoint& wall) const {
    const Shape::Design& design = shape_.design();
    for (const Face face : design.periodic.empty() ? std::vector<Face>() : shape_.faces_at(wall)) {
      if (std::ranges::count(design.periodic, face.axis) == 0) continue;
      Place across = wall.place;
      across[face.axis] = face.upper ? design.box.lower[face.axis] + shape_.margin()
                                     : design.box.upper[face.axis] - shape_.margin();
      std::optional<WallPoint> image = shape_.facing_wall(across, 4 * shape_.margin());
      if (image && shape_.material_at(across) != Shape::kOutside) return image;
      throw InputError(
          "problem.boundary: {0} is periodic, but the shape does not meet {0}_min and {0}_max in "
          "the same places; repeat its holes on both faces",
          design.axes[face.axis]);
    }
    return std::nullopt;
  }

  void add(std::vector<WallPoint> sides, double size) {
    if (const std::optional<WallPoint> image =
            sides.size() == 1 ? image_of(sides[0]) : std::nullopt) {
      if (dot(image->normal, Place{{1, 1, 1}}) < 0) return;  // the lower face brings both
      sides.push_back(*image);
    }
    const int first = count_of(walls_);
    for (WallPoint& side : sides) {
      side.size = size;
      if (sides.size() == 2) side.twin = 2 * first + 1 - count_of(walls_);
      walls_.push_back(side);
    }
  }

  // Into cells of equal ∫ ds / spacing, with a point in the middle of each.
  void divide(const Curve& curve, const Outline::Piece& piece) {
    std::vector<double> positions{piece.from};
    std::vector<double> cells{0};
    while (positions.back() < piece.to) {
      require_room(positions.size() / 4);
      const double size = spacing_.at(curve.at(positions.back()));
      const double next = std::min(positions.back() + size / 4, piece.to);
      cells.push_back(cells.back() + (next - positions.back()) / size);
      positions.push_back(next);
    }
    const double count = std::max(std::round(cells.back()), piece.has_corners ? 1 : kLeastOnALoop);
    const double stretch = cells.back() / count;
    for (int point = 0, k = 1; point < count; ++point) {
      const double wanted = (point + 0.5) * stretch;
      while (cells[k] < wanted) ++k;
      const double size = (positions[k] - positions[k - 1]) / (cells[k] - cells[k - 1]);
      add(shape_.wall_at(curve.surface(),
                         curve.at(positions[k - 1] + (wanted - cells[k - 1]) * size)),
          stretch * size);
    }
  }

  [[nodiscard]] bool is_clear_of_edges(const WallPoint& wall, double size) const {
    // A slit that crosses this wall would slip between the probes on it.
    const std::optional<WallPoint> near = shape_.facing_wall(
        wall.place - kEdgeClearance * size * wall.normal, 0.99 * kEdgeClearance * size);
    if (near && std::abs(dot(near->normal, wall.normal)) < std::numbers::sqrt2 / 2) return false;
    for (int k = 0; k < kEdgeDirections; ++k) {
      const Place aside =
          wall.place + kEdgeClearance * size *
                           tangent_at(wall.normal, 2 * std::numbers::pi * k / kEdgeDirections);
      const std::optional<Place> foot =
          shape_.surfaces()[wall.surface].foot_of(aside, shape_.margin() / 4);
      const std::vector<WallPoint> sides =
          foot ? shape_.wall_at(wall.surface, *foot) : std::vector<WallPoint>();
      if (sides.empty() || sides[0].material != wall.material || sides[0].beyond != wall.beyond)
        return false;
    }
    return true;
  }

  // A front that spreads over the surface from each seed.
  void cover(int index) {
    const Surface& surface = shape_.surfaces()[index];
    PlaceBins bins(shape_.bounds());
    std::vector<Place> normals;
    const auto offer = [&](const Place& place) {
      const double size = spacing_.at(place);
      const Place normal = surface.level_at(place).normal;
      // The far side of a thin figure does not stand in the way.
      const auto blocks = [&](int other) { return dot(normals[other], normal) > 0; };
      if (std::ranges::any_of(bins.around(place, kSurfaceClearance * size), blocks)) return;
      const std::vector<WallPoint> sides = shape_.wall_at(index, place);
      if (sides.empty() || !is_clear_of_edges(sides[0], size)) return;
      require_room(1);
      bins.add(place);
      normals.push_back(normal);
      add(sides, size);
    };
    size_t next = 0;
    for (const Place& seed : shape_.seeds(index)) {
      for (offer(seed); next < normals.size(); ++next) {
        const Place from = bins.places()[next];
        const double size = spacing_.at(from);
        for (int k = 0; k < kSurfaceDirections; ++k) {
          const double angle = 2 * std::numbers::pi *
                               (static_cast<double>(k) / kSurfaceDirections +
                                std::numbers::phi * static_cast<double>(next));
          if (const std::optional<Place> foot = surface.foot_of(
                  from + size * tangent_at(normals[next], angle), shape_.margin() / 4))
            offer(*foot);
        }
      }
    }
  }

  const Shape& shape_;
  const SpacingField& spacing_;
  std::vector<WallPoint> walls_;
};

}  // namespace

std::vector<WallPoint> place_walls(const Shape& shape, const SpacingField& spacing) {
  return WallPlacer(shape, spacing).run();
}

std::vector<WallPoint> place_even_walls(const Shape& shape, int count) {
  constexpr int kAdjustments = 3;  // the first comes within a few points in ten
  // A figure in space that is smaller than the spacing would get no points.
  const std::vector<Spot> details =
      shape.dimension() == 3 ? shape.spacing().spots() : std::vector<Spot>();
  double size = shape.spacing().largest();
  std::vector<WallPoint> walls;
  for (int adjustment = 0; adjustment <= kAdjustments; ++adjustment) {
    std::vector<Spot> spots = details;
    for (Spot& spot : spots) spot.size *= std::max(size / shape.spacing().largest(), 2.0);
    walls = place_walls(shape, SpacingField(size, spots));
    std::erase_if(walls, [](const WallPoint& wall) { return wall.twin >= 0; });
    const double wanted = std::pow(std::max(count_of(walls), 1) / static_cast<double>(count),
                                   1.0 / (shape.dimension() - 1));
    const double next = std::min(wanted * size, shape.design().box.widths().max() / 2);
    if (next == size) break;
    size = next;
  }
  return walls;
}

}  // namespace nngp::inline geometry
