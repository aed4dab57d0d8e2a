#pragma once

#include "stencil/layout.h"

namespace nngp::inline stencil {

// The j-th condition for a field on a face takes the rows of the j-th layer of nodes, so there are
// no ghost points. The nodes either side of a jump take its continuity conditions. Throws
// InputError.
Layout lay_out_grid_rows(const FirstOrderSystem& pde, const Grid& grid, const arma::mat& start);

}  // namespace nngp::inline stencil
