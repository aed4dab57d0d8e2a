#include "collocation/size.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/limits.h"
#include "collocation/pde_system.h"
#include "problem/placement.h"

namespace nngp::inline collocation {

int collocation_rows(const Problem& problem, const PointSettings& points) {
  const int dimension = problem.space.dimension();
  const PointCounts& counts = points.counts;
  // A face's grid has two points per axis at least.
  limits::require_memory(
      limits::kBytesPerCell * dimension *
          (counts.boundary + counts.initial + count_of(problem.boundary) * std::pow(2, dimension)),
      "the boundary points", "lower points.boundary");
  auto rows = static_cast<uword>(design_size(dimension, counts.interior, points.sampling));
  const std::vector<arma::mat> sets = boundary_points(problem, counts);
  for (size_t index = 0; index < sets.size(); ++index) {
    const FaceCondition& condition = problem.boundary[index];
    const int axis = condition.face.axis;
    rows += sets[index].n_cols * (condition.periodic() && problem.order_along(axis) == 2 ? 2 : 1);
  }
  if (problem.marching()) return static_cast<int>(rows);
  if (problem.u().initial) rows += start_points(problem, counts.initial).n_cols;
  return static_cast<int>(rows) + problem.samples.size();
}

double collocation_bytes(const Problem& problem, const Settings& settings, int rows) {
  // The best solve, the latest, the finer one, and a likelihood's work.
  if (!problem.marching())
    return 4 * limits::matrix_bytes(kFinerPoints * std::ldexp(rows, settings.points.refinements));
  // Each of the two marches keeps a factor for each reported time, and about ten for its levels and
  // its work. Measurements pass through in chunks, so they cost only their own cells.
  return 2 * (count_of(settings.time.report) + 10) *
             limits::matrix_bytes(std::max(rows, settings.points.counts.initial)) +
         limits::kBytesPerCell * (problem.space.dimension() + 2) * problem.samples.size();
}

}  // namespace nngp::inline collocation
