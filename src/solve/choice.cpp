#include "solve/choice.h"

#include <vector>

#include "adapt/setup.h"
#include "base/error.h"
#include "geometry/shape/shape.h"
#include "problem/switches.h"
#include "stencil/first_order_system.h"

namespace nngp::inline solving {

std::optional<std::string> needs_stencils(const Problem& problem) {
  if (!problem.unknowns.empty()) return "problem.unknowns";
  if (problem.start_time != 0) return "time.start";
  if (!problem.scalars.empty()) return "problem.scalars";
  if (!problem.totals.empty()) return "problem.totals";
  if (!problem.events.empty()) return "problem.events";
  if (problem.fields.size() > 1) return "a system of several fields";
  if (problem.space.dimension() == 0) return "a march with no problem.domain";
  if (!problem.outputs.empty()) return "problem.outputs";
  if (problem.space.shape && problem.space.shape->has(Figure::Use::kRegion))
    return "problem.regions";
  if (!problem.point_conditions.empty()) return "a condition at one point";
  std::vector<FieldDerivative> unknowns = problem.slots.derivatives_in(problem.u().equation);
  for (const FaceCondition& condition : problem.boundary) {
    if (condition.where && condition.walls.empty()) return "a condition on part of a face";
    if (condition.periodic() && problem.space.shape) return "a periodic shape";
    for (const FieldDerivative& unknown :
         problem.slots.derivatives_in(condition.residual.value_or(0)))
      unknowns.push_back(unknown);
  }
  for (const FieldDerivative& unknown : unknowns) {
    if (unknown.order() > 2)
      return fmt::format("{}, which is of order {}", problem.name_of(unknown), unknown.order());
    if (problem.marching() && unknown.order() == 2 && unknown.order_along(problem.time_axis()) > 0)
      return fmt::format("a march of {} (or remove 'time' and add t to problem.domain)",
                         problem.name_of(unknown));
  }
  if (find_coefficient_jumps(problem).in_flux) return "a coefficient that jumps inside d(...)";
  return std::nullopt;
}

std::optional<std::string> needs_kernel(const Problem& problem) {
  if (problem.samples.size() > 0) return "problem.measurements";
  if (problem.noise_std > 0) return "a noisy start";
  if (problem.space.shape && grid_dimension(problem) > problem.space.shaped())
    return "a shape with a time that cannot be marched";
  if (grid_dimension(problem) > kMostGridAxes)
    return fmt::format("more than {} coordinates besides a marched time", kMostGridAxes);
  return std::nullopt;
}

std::optional<std::string> stencil_refusal(const Problem& problem, int most_points) {
  if (const std::optional<std::string> what = needs_kernel(problem)) return "it has " + *what;
  try {
    StencilSetup(problem, StencilSettings().tolerance).require_solvable(most_points);
    return std::nullopt;
  } catch (const InputError& error) {
    return error.what();
  }
}

void require_suitable_solver(const Problem& problem, Solver solver) {
  const std::optional<std::string> for_stencils = needs_stencils(problem);
  const std::optional<std::string> for_kernel = needs_kernel(problem);
  if (for_stencils && for_kernel)
    throw InputError(
        "solver.method: only the stencil solver takes {}, and only the kernel solver takes {}; "
        "remove one",
        *for_stencils, *for_kernel);
  if (for_stencils && solver == Solver::kKernel) {
    throw InputError(
        "solver.method: only the stencil solver takes {}, and neither the kernel solver nor a "
        "network does; set solver.method to stencil, and remove the model section",
        *for_stencils);
  }
  if (for_kernel && solver == Solver::kStencil)
    throw InputError("solver.method: only the kernel solver takes {}; set it to kernel",
                     *for_kernel);
}

}  // namespace nngp::inline solving
