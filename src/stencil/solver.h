#pragma once

#include "problem/result.h"
#include "problem/settings.h"
#include "stencil/refinement.h"

namespace nngp {

// A PDE on a box or a shape, to settings.stencil.tolerance. Throws InputError or NumericalError.
Result solve_by_stencils(const Problem& problem, const Settings& settings);

// What a refinement has reached, at these test points.
Result result_of(const Form& form, const Settings& settings, const arma::mat& points,
                 const Refined& refined);

}  // namespace nngp
