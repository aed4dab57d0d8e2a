#pragma once

#include "inverse/inferred.h"

namespace nngp::inline inverse {

// Warns unless the residuals look like noise, and are far above the solver's error. `constants` has
// the variables that a pattern is not to be blamed on; it is empty where a function was fitted.
void check_residuals(const Problem& problem, const Data& data, const arma::uvec& constants,
                     Inferred& inferred);

}  // namespace nngp::inline inverse
