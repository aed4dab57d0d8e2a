#pragma once

#include "solve/result.h"
#include "solve/settings.h"

namespace nngp {

// Checks, then solves. Throws InputError or NumericalError.
Result solve(const Problem& problem, const Settings& settings);

}  // namespace nngp
