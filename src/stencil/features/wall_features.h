#pragma once

#include <vector>

#include "stencil/features/features.h"

namespace nngp::inline stencil {

// Where the formulas of a shape's conditions have something narrow that its first points would step
// over.
std::vector<Spot> find_wall_features(const FirstOrderSystem& pde, Probing probing);

// Some places that are spread over a shape's outer walls.
std::vector<Place> few_wall_places(const Shape& shape);

}  // namespace nngp::inline stencil
