#pragma once

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline fit {

// Fits samples of a formula, or a table.
Result solve_regression(const Problem& problem, const Settings& settings);

}  // namespace nngp::inline fit
