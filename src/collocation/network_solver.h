#pragma once

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline collocation {

// A physics-informed network. A marched problem is solved over space and time at once.
Result solve_by_network(const Problem& problem, const Settings& settings);

}  // namespace nngp::inline collocation
