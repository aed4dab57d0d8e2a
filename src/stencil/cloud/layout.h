#pragma once

#include "geometry/cloud/cloud.h"
#include "problem/wall_conditions.h"
#include "stencil/layout.h"

namespace nngp::inline stencil {

// A field's first condition on a wall takes the wall point's row, and its second that of the layer
// behind. Of two points that face each other, one has equal values and the other equal fluxes.
// `imposed` has the conditions at each wall point. Throws InputError.
Layout lay_out_cloud_rows(const FirstOrderSystem& pde, const Cloud& cloud,
                          const std::vector<std::vector<Imposed>>& imposed, const arma::mat& start);

// For each condition, up to this many of its wall points.
std::vector<CheckPoints> wall_check_points(const FirstOrderSystem& pde, int count);

}  // namespace nngp::inline stencil
