#include "stencil/mesh_plan.h"

#include "stencil/cloud/discretisation.h"
#include "stencil/cloud/plan.h"
#include "stencil/grid/discretisation.h"
#include "stencil/grid/plan.h"

namespace nngp::inline stencil {

Plan within(Plan plan, double most_points) {
  constexpr int kMostSteps = 200;  // the formulas may allow no plan that fits
  for (int step = 0; step < kMostSteps && !plan->fits(most_points); ++step)
    plan = plan->coarsened_towards(most_points);
  return plan;
}

Plan first_plan(const FirstOrderSystem& pde, const std::vector<Features>& features,
                double tolerance) {
  return pde.shape() != nullptr ? first_cloud_plan(pde, features, tolerance)
                                : first_grid_plan(pde, features, tolerance);
}

PointCosts point_costs(const Problem& problem) {
  return problem.space.shape ? cloud_point_costs(problem) : grid_point_costs(problem);
}

}  // namespace nngp::inline stencil
