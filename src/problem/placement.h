#pragma once

#include <vector>

#include "base/random.h"
#include "geometry/adaptive.h"
#include "problem/sampler.h"
#include "problem/settings.h"

namespace nngp::inline problem {

// Where a problem is sampled.

// For dimensions too many for a grid.
inline constexpr int kHaltonTestPoints = 2000;

// The grid touches the faces. Adaptive sampling, with nothing to adapt to yet, is Halton.
arma::mat sample_space(const Space& space, int count, Sampling sampling, Random& random);
// The same, but off the faces, where the conditions hold instead of the equation.
arma::mat interior_points(const Space& space, int count, Sampling sampling, Random& random);
// At least this many, spread evenly, from this far along Halton's sequence.
arma::mat probe_points(const Space& space, int count, int skip = 0);

// Interior points that crowd where u is steep, as far as that helps this kernel.
Adaptation adapt_points(const Problem& problem, const KernelSpec& kernel, int count,
                        const Sampler& u, const arma::mat& previous);

// Evenly spaced points for each entry of problem.boundary: about counts.boundary in all. A point on
// several faces goes to the first entry that covers it.
std::vector<arma::mat> boundary_points(const Problem& problem, const PointCounts& counts);
// An even grid on the face where a space-time problem starts.
arma::mat start_points(const Problem& problem, int count);

// `factor` times the interior points, and the others at the same spacing.
PointCounts scaled_counts(const PointCounts& counts, int dimension, double factor);
// How many points a design that is asked for `count` has.
double design_size(int dimension, int count, Sampling sampling);

arma::mat test_points(const Space& space, const PointSettings& settings);
inline arma::mat test_points(const Problem& problem, const PointSettings& settings) {
  return test_points(problem.space, settings);
}

}  // namespace nngp::inline problem
