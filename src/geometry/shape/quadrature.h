#pragma once

#include "geometry/shape/shape.h"

namespace nngp::inline geometry {

// Shape::rule keeps it.
ShapeRule mean_rule(const Shape& shape);

}  // namespace nngp::inline geometry
