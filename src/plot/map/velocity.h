#pragma once

#include <vector>

#include "problem/problem.h"

namespace nngp::inline plot {

// For each coordinate but the time, the number of the field or output that is the velocity along
// it. Empty if the equations show none. A velocity is what a continuity equation takes the
// divergence of, as in u_x + v_y = 0, or else what carries a field, as in T_t + u T_x + v T_y.
std::vector<int> find_velocity(const Problem& problem);

}  // namespace nngp::inline plot
