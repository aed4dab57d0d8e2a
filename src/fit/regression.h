#pragma once

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// How many of `count` samples points.holdout takes for testing.
int held_out_count(int count, double holdout);

// Fits samples of a formula, or a table.
Result solve_regression(const Problem& problem, const Settings& settings);

}  // namespace nngp
