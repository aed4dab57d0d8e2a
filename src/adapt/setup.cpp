#include "adapt/setup.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "stencil/solve/states.h"

namespace nngp::inline adapt {
namespace {

// A march has five times the factors, in real numbers, but they are not all of its memory.
constexpr double kMarchedBytesFactor = 3;
// The limit for a system is not cut below this, which its first grid in 3D needs.
constexpr double kLeastSystemPoints = 8e3;

}  // namespace

int default_max_points(const Problem& problem) {
  const double points = point_costs(problem).points_in_a_minute;
  return static_cast<int>(std::max(points / std::pow(problem.fields.size(), 1.5),
                                   std::min(points, kLeastSystemPoints)));
}

double bytes_per_point(const Problem& problem) {
  const auto fields = static_cast<double>(problem.fields.size());
  return point_costs(problem).bytes_per_point * fields * (1 + fields) / 2 *
         (problem.order() > 2 ? 2 : 1) * (is_marched(problem) ? kMarchedBytesFactor : 1);
}

StencilSetup::StencilSetup(const Problem& problem, double tolerance)
    : pde(problem),
      features(find_features(pde, tolerance)),
      plan(first_plan(pde, features, tolerance)) {}

void StencilSetup::require_solvable(int most_points) const {
  if (plan->points() > std::max(most_points, 1)) {
    throw InputError(
        "solver.max_points: even the first grid, which follows {}the jumps and the narrow parts of "
        "the formulas, has {:.0f} points, and the limit is {}; raise it, smooth the formulas, or "
        "set solver.method to kernel",
        pde.shape() != nullptr ? "the details of the shape and " : "", plan->points(), most_points);
  }
  const std::unique_ptr<Discretisation> first = plan->discretise(pde, kCoarse);
  static_cast<void>(first->boundary_rows(starting_fields(pde, *first)));
}

}  // namespace nngp::inline adapt
