#pragma once

#include <vector>

#include "stencil/mesh_plan.h"

namespace nngp::inline stencil {

// A spacing field on a shape. It keeps the clouds that it has made.
Plan first_cloud_plan(const FirstOrderSystem& pde, const std::vector<Features>& features,
                      double tolerance);

}  // namespace nngp::inline stencil
