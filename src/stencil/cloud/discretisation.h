#pragma once

#include <memory>

#include "geometry/cloud/cloud.h"
#include "stencil/mesh_plan.h"

namespace nngp::inline stencil {

// Finite differences from radial basis functions (RBF-FD), on scattered nodes in a shape.
std::unique_ptr<Discretisation> cloud_discretisation(const FirstOrderSystem& pde,
                                                     std::shared_ptr<const Cloud> cloud,
                                                     int degree);

PointCosts cloud_point_costs(const Problem& problem);

}  // namespace nngp::inline stencil
