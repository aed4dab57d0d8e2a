#pragma once

#include "adapt/refinement.h"
#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline adapt {

// A PDE on a box or a shape, to settings.stencil.tolerance. Throws InputError or NumericalError.
Result solve_by_stencils(const StencilSetup& setup, const Settings& settings);

// What a refinement has reached, at these test points.
Result result_of(const FirstOrderSystem& pde, const Settings& settings, const arma::mat& points,
                 const Refined& refined);

}  // namespace nngp::inline adapt
