#pragma once

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline inverse {

// A PDE with problem.unknowns, from its measurements. Throws InputError or NumericalError.
Result solve_inverse(const Problem& problem, const Settings& settings);

}  // namespace nngp::inline inverse
