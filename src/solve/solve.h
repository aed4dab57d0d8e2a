#pragma once

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// Checks, then solves. Throws InputError or NumericalError.
Result solve(const Problem& problem, const Settings& settings);

}  // namespace nngp
