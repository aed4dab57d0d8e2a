#pragma once

#include "stencil/first_order_system.h"

namespace nngp::inline stencil {

// The slope of a table jumps at each knot. Where the grid is not split at them all, its samples at
// the nodes would be in error by the size of those jumps. This gives the formula with such slopes
// taken by the stencils, from the table's values at the nodes, whose errors are an order smaller.
Formula with_slopes_by_stencils(const FirstOrderSystem& pde, const Grid& grid,
                                const Formula& formula);

}  // namespace nngp::inline stencil
