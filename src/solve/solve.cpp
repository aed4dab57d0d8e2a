#include "solve/solve.h"

#include "base/error.h"
#include "collocation/march/solver.h"
#include "collocation/network_solver.h"
#include "collocation/steady.h"
#include "fit/regression.h"
#include "solve/feasibility.h"

namespace nngp {
namespace {

Result dispatch(const Problem& problem, const Settings& settings) {
  if (problem.type != ProblemType::kPde) return solve_regression(problem, settings);
  if (settings.network) return solve_by_network(problem, settings);
  return problem.marching() ? solve_marching(problem, settings) : solve_steady(problem, settings);
}

}  // namespace

Result solve(const Problem& problem, const Settings& settings) {
  check_solvable(problem, settings);
  Result result = dispatch(problem, settings);
  for (const Prediction& prediction : result.predictions) {
    if (prediction.mean.is_finite() && (settings.network || prediction.std_observation.is_finite()))
      continue;
    throw NumericalError(
        "the prediction is not finite; bring the numbers nearer to 1 by a change of units, or set "
        "model.normalize true");
  }
  if (result.scores.empty()) result.scores.push_back(result.overall());
  result.model.space = problem.space;
  result.model.target = problem.target;
  result.model.dates = problem.dates;
  result.model.positions = problem.positions;
  result.model.marched = problem.marching();
  return result;
}

}  // namespace nngp
