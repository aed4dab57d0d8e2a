#pragma once

#include <vector>

#include "geometry/shape/shape.h"

namespace nngp::inline geometry {

// Points along all the walls at the local spacing, and none on a corner or an edge. Each interface
// and each periodic face has them in pairs. Throws InputError if there would be too many, or if
// periodic faces do not match.
std::vector<WallPoint> place_walls(const Shape& shape, const SpacingField& spacing);

// About this many on the outer walls, evenly spaced but for small figures.
std::vector<WallPoint> place_even_walls(const Shape& shape, int count);

}  // namespace nngp::inline geometry
