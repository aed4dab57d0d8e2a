#pragma once

#include <vector>

#include "geometry/shape/shape.h"

namespace nngp::inline geometry {

// Points on the corners of a shape and, in space, along its edges, which `walls` keep clear of.
// Each material that meets there has its own, just inside it, with a normal between its walls'.
std::vector<WallPoint> corner_points(const Shape& shape, const std::vector<WallPoint>& walls);

}  // namespace nngp::inline geometry
