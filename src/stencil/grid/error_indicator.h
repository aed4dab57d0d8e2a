#pragma once

#include <memory>

#include "geometry/grid.h"
#include "stencil/error_indicator.h"
#include "stencil/first_order_system.h"

namespace nngp::inline stencil {

// In the middle of each cell of each axis, the difference between the interpolant of the stencils'
// degree and that of two degrees more. It leaves out the cells whose stencils reach a jump in a
// flow's velocity, where the plan has a rule of its own. It refers to the grid.
std::unique_ptr<ErrorIndicator> grid_error_indicator(const FirstOrderSystem& pde, const Grid& grid);

}  // namespace nngp::inline stencil
