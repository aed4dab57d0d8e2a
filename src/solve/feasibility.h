#pragma once

#include <memory>

#include "adapt/setup.h"

namespace nngp::inline solving {

struct ProblemSize {
  int rows = 0;  // of the first linear system; the stencil solver's first points
  int steps = 0;
  double test_points = 0;
  double bytes = 0;  // an estimate of the peak memory
  // What the stencil solver starts from, if it is the solver. It refers to the problem.
  std::shared_ptr<const StencilSetup> setup{};
};

// Throws InputError for a problem that cannot be solved as set, without solving it.
ProblemSize check_solvable(const Problem& problem, const Settings& settings);

}  // namespace nngp::inline solving
