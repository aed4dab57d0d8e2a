#pragma once

#include "geometry/shape/shape.h"

namespace nngp::inline geometry {

// For Shape::spacing.
SpacingField first_spacing(const Shape& shape);

// No spacing goes below this: a point would be off its wall by a noticeable share of it.
inline double least_spacing(const Shape& shape) { return 200 * shape.margin(); }

}  // namespace nngp::inline geometry
