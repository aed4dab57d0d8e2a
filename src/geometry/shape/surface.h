#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "formula/branches.h"
#include "geometry/shape/figure.h"

namespace nngp::inline geometry {

// A smooth curve in a plane, or a smooth surface in space, on which a figure's boundary may lie.
// The shape says which parts of it are walls.
struct Surface {
  struct Level {
    double distance;  // signed, and to first order
    Place normal;     // towards higher levels
  };

  int figure = 0;
  int dimension = 0;
  Bounds bounds{};
  // A flat one passes through the origin. In space it is a rectangle with these sides, and in a
  // plane it has only the first.
  Place origin{};
  Place normal{};
  std::array<Place, 2> sides{};
  // A curved one is where this program's first result is zero. The others are its gradient.
  std::shared_ptr<const Program> curved{};
  // In space, the width of the flat figure that it is a face of.
  double breadth = kInfinity;

  [[nodiscard]] Level level_at(const Place& place) const;
  // The place on it that lies along the normal, to within `precision`.
  [[nodiscard]] std::optional<Place> foot_of(Place place, double precision) const;
  // Places on it, on every part that a search can find.
  [[nodiscard]] std::vector<Place> seeds(double precision) const;
};

// Those within `domain`. Throws InputError for a test with too many branches.
std::vector<Surface> surfaces_of(const Figure& figure, int dimension, const Bounds& domain);

}  // namespace nngp::inline geometry
