#pragma once

#include <vector>

#include "geometry/shape/shape.h"

namespace nngp::inline geometry {

// The points of a shape: first those on its walls, then the crowded layers behind them, then the
// rest.
struct Scatter {
  std::vector<Place> places;
  std::vector<double> sizes;  // the spacing at each
  std::vector<WallPoint> walls;
  // For each point of the layers, the wall point that it lies behind. The nearest layer comes
  // first.
  std::vector<int> stems;
};

// Throws InputError if the shape has a wall that was not found.
Scatter scatter_points(const Shape& shape, const SpacingField& spacing);

// About how many points that would give. It stops counting at `most`.
double estimate_points(const Shape& shape, const SpacingField& spacing, double most);

}  // namespace nngp::inline geometry
