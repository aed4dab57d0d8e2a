#pragma once

#include <memory>

#include "geometry/grid.h"
#include "stencil/error_indicator.h"

namespace nngp::inline stencil {

// In the middle of each cell of each axis, the difference between the interpolant of the stencils'
// degree and that of two degrees more. It refers to the grid.
std::unique_ptr<ErrorIndicator> grid_error_indicator(const Grid& grid);

}  // namespace nngp::inline stencil
