#pragma once

#include <vector>

#include "problem/settings.h"
#include "stencil/mesh_plan.h"

namespace nngp::inline adapt {

inline constexpr int kMostGridAxes = 3;

// What solver.max_points is unless given: about a minute's work.
int default_max_points(const Problem& problem);

// An estimate of the peak memory for each point of the finer grid.
double bytes_per_point(const Problem& problem);

// A problem as the stencil solver starts on it. It refers to the problem.
struct StencilSetup {
  // Both throw InputError.
  StencilSetup(const Problem& problem, double tolerance);
  // That the first points are within the limit, and that the conditions fit the equations on them.
  void require_solvable(int most_points) const;

  FirstOrderSystem pde;
  std::vector<Features> features;
  Plan plan;
};

}  // namespace nngp::inline adapt
