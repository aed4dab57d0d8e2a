#pragma once

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline solving {

// Checks, then solves. Throws InputError or NumericalError.
Result solve(const Problem& problem, const Settings& settings);

}  // namespace nngp::inline solving
