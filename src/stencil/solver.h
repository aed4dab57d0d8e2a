#pragma once

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// A PDE on a box, to settings.stencil.tolerance. Throws InputError or NumericalError.
Result solve_by_stencils(const Problem& problem, const Settings& settings);

}  // namespace nngp
