#pragma once

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// A PDE with no marching: steady, or with t as one more coordinate.
Result solve_steady(const Problem& problem, const Settings& settings);

}  // namespace nngp
