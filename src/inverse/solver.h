#pragma once

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// A PDE with problem.unknowns, from its measurements. Throws InputError or NumericalError.
Result solve_inverse(const Problem& problem, const Settings& settings);

}  // namespace nngp
