#pragma once

#include "problem/settings.h"

namespace nngp {

struct ProblemSize {
  int rows = 0;  // of the first linear system; the stencil solver's first points
  int steps = 0;
  double test_points = 0;
  double bytes = 0;  // an estimate of the peak memory
};

// Throws InputError for a problem that cannot be solved as set, without solving it.
ProblemSize check_solvable(const Problem& problem, const Settings& settings);

}  // namespace nngp
