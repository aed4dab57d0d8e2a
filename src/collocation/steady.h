#pragma once

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline collocation {

// A PDE with no marching: steady, or with t as one more coordinate.
Result solve_steady(const Problem& problem, const Settings& settings);

}  // namespace nngp::inline collocation
