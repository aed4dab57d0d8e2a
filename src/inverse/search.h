#pragma once

#include <vector>

#include "inverse/forward.h"
#include "inverse/variables.h"

namespace nngp::inline inverse {

// The search for the minima of the misfit over some constants.

// Where each start has ended, the guess's first; those that never solved are left out. `forward` is
// left on the points of the first. Throws NumericalError if no start solves.
std::vector<arma::vec> search_minima(const Problem& problem, const Variables& variables,
                                     Forward& forward);

}  // namespace nngp::inline inverse
