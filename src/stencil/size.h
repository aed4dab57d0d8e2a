#pragma once

#include "problem/settings.h"

namespace nngp {

// What solver.max_points is unless given: about a minute's work.
int default_max_points(const Problem& problem);

// An estimate of the peak memory for each point of the finer grid.
double bytes_per_point(const Problem& problem);

// The points of the first pass's finer grid. Throws InputError for a problem that stencils cannot
// take as it is set.
int first_points(const Problem& problem, const StencilSettings& settings);

inline constexpr int kMostGridAxes = 3;

}  // namespace nngp
