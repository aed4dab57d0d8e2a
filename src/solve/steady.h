#pragma once

#include "solve/result.h"
#include "solve/settings.h"

namespace nngp {

// A PDE with no marching: steady, or with t as one more coordinate.
Result solve_steady(const Problem& problem, const Settings& settings);

// The point counts after one refinement.
PointSettings refined_points(PointSettings points, int dimension);

}  // namespace nngp
