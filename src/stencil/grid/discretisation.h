#pragma once

#include <memory>

#include "stencil/mesh_plan.h"

namespace nngp::inline stencil {

// Finite differences on a tensor-product grid.
std::unique_ptr<Discretisation> grid_discretisation(const FirstOrderSystem& pde, Grid grid);

// The number of nodes that a derivative of this order along one axis is taken from.
inline int stencil_width(const Grid& grid, int order) { return grid.degree + (order > 2 ? 3 : 1); }

// Each field is of an even order along each axis of the grid, and some are not 0. Such a problem
// suits fast diagonalisation.
bool has_even_orders(const Problem& problem);

PointCosts grid_point_costs(const Problem& problem);

}  // namespace nngp::inline stencil
