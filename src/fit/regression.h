#pragma once

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// Fits samples of a formula, or a table.
Result solve_regression(const Problem& problem, const Settings& settings);

}  // namespace nngp
