#pragma once

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// A physics-informed network. A marched problem is solved over space and time at once.
Result solve_by_network(const Problem& problem, const Settings& settings);

}  // namespace nngp
