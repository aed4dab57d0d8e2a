#pragma once

#include <memory>

#include "stencil/mesh_plan.h"

namespace nngp::inline stencil {

// Finite differences on a tensor-product grid.
std::unique_ptr<Discretisation> grid_discretisation(const FirstOrderSystem& pde, Grid grid);

PointCosts grid_point_costs(const Problem& problem);

}  // namespace nngp::inline stencil
