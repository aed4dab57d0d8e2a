#include "stencil/size.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/error.h"
#include "stencil/layout.h"
#include "stencil/plan.h"
#include "stencil/states.h"

namespace nngp {
namespace {

// By the number of axes, for one field of second order.
constexpr std::array<double, 4> kSteadyPoints{1, 1e6, 2.5e5, 5e4};
constexpr std::array<double, 4> kMarchedPoints{1, 2e4, 4e4, 2e4};
// The stencils, the factors, whose fill grows with the dimension, and the basis of GMRES.
constexpr std::array<double, 4> kBytesPerPoint{0, 3e3, 4e3, 2e4};
// The same on a shape, in a plane and in space, where a stencil has ten or twenty times the
// weights.
constexpr std::array<double, 2> kSteadyScattered{2.5e5, 5e4};
constexpr std::array<double, 2> kMarchedScattered{2e4, 1e4};
constexpr std::array<double, 2> kBytesPerScattered{9e3, 5e4};
// Where its own matrix is factorised, a point costs this many times as much.
constexpr double kWholeFactorsRatio = 3;
// A march has five times the factors, in real numbers.
constexpr double kMarchedBytesFactor = 3;

double cost_of_factors(const Problem& problem) {
  return suits_rough_clouds(problem) ? 1 : kWholeFactorsRatio;
}

bool is_marched(const Problem& problem) {
  return grid_dimension(problem) < problem.region().dimension();
}

}  // namespace

int default_max_points(const Problem& problem) {
  const double points =
      problem.space.shape
          ? (is_marched(problem) ? kMarchedScattered : kSteadyScattered)
                    .at(problem.space.shaped() - 2) /
                (is_marched(problem) ? 1 : cost_of_factors(problem))
          : (is_marched(problem) ? kMarchedPoints : kSteadyPoints).at(grid_dimension(problem));
  // Neither count is cut below the first grid of a system in 3D.
  return static_cast<int>(
      std::max(points / std::pow(problem.fields.size(), 1.5), std::min(points, 8e3)));
}

double bytes_per_point(const Problem& problem) {
  const auto fields = static_cast<double>(problem.fields.size());
  return (problem.space.shape
              ? kBytesPerScattered.at(problem.space.shaped() - 2) * cost_of_factors(problem)
              : kBytesPerPoint.at(grid_dimension(problem))) *
         fields * (1 + fields) / 2 * (problem.order() > 2 ? 2 : 1) *
         (is_marched(problem) ? kMarchedBytesFactor : 1);
}

int first_points(const Problem& problem, const StencilSettings& settings) {
  const Form form(problem);
  const GridPlan plan(form, find_features(form, settings.tolerance));
  if (plan.points() > std::max(settings.max_points, 1)) {
    throw InputError(
        "solver.max_points: even the first grid, which follows {}the jumps and the narrow parts of "
        "the formulas, has {:.0f} points, and the limit is {}; raise it, or smooth the formulas",
        problem.space.shape ? "the details of the shape and " : "", plan.points(),
        settings.max_points);
  }

  const Grid grid = plan.grid(GridPlan::kCoarse);
  lay_out_rows(form, grid, starting_fields(form, grid));
  return static_cast<int>(plan.points());
}

}  // namespace nngp
