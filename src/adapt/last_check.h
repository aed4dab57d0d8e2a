#pragma once

#include <vector>

#include "adapt/loop.h"
#include "problem/warnings.h"

namespace nngp::inline adapt {

// A comparison of two solves sees only errors that shrink with the spacing. These look for mistakes
// that both share.

// The points at which the equations and the conditions are checked, none of which is meant to be a
// node.
std::vector<CheckPoints> check_points(const FirstOrderSystem& pde, const MeshPlan& plan);

// A warning for each stated equation or condition that the answer misses by well over `error`,
// which is the relative error that it may have.
Warnings last_check(const FirstOrderSystem& pde, const std::vector<CheckPoints>& checks,
                    const VerifiedSolve& answer, double error);

}  // namespace nngp::inline adapt
