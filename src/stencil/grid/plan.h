#pragma once

#include <vector>

#include "stencil/mesh_plan.h"

namespace nngp::inline stencil {

// A spacing for each axis of a box.
Plan first_grid_plan(const FirstOrderSystem& pde, const std::vector<Features>& features,
                     double tolerance);

}  // namespace nngp::inline stencil
