#pragma once

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline collocation {

// Marches in time and, for the error estimate, again with twice the step and fewer points.
Result solve_marching(const Problem& problem, const Settings& settings);

}  // namespace nngp::inline collocation
