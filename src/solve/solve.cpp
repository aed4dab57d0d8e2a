#include "solve/solve.h"

#include "adapt/solver.h"
#include "base/error.h"
#include "base/process/time_limit.h"
#include "collocation/march/solver.h"
#include "collocation/network_solver.h"
#include "collocation/steady.h"
#include "fit/regression.h"
#include "inverse/solver.h"
#include "problem/switches.h"
#include "solve/feasibility.h"
#include "solve/referee.h"

namespace nngp::inline solving {
namespace {

Result solve_by_kernel(const Problem& problem, Settings settings) {
  // With a fixed noise the rows are not meant to hold exactly, and the stencils' would.
  if (settings.error_estimate == Estimate::kSecondSolve && settings.gp.noise_std.value_or(0) == 0 &&
      has_referee(problem))
    settings.error_estimate = Estimate::kReferee;
  Result result =
      problem.marching() ? solve_marching(problem, settings) : solve_steady(problem, settings);
  if (settings.error_estimate == Estimate::kReferee) referee(problem, settings, result);
  return result;
}

Result solve_pde(const Problem& problem, const Settings& settings, const StencilSetup* setup) {
  Result result = !problem.unknowns.empty() ? solve_inverse(problem, settings)
                  : setup != nullptr        ? solve_by_stencils(*setup, settings)
                  : settings.network        ? solve_by_network(problem, settings)
                                            : solve_by_kernel(problem, settings);
  const Warnings doubts = find_coefficient_jumps(problem).warnings;
  result.warnings.insert(result.warnings.begin(), doubts.begin(), doubts.end());
  return result;
}

}  // namespace

Result solve(const Problem& problem, const Settings& settings) {
  const TimeLimit limit(settings.max_seconds);
  const ProblemSize size = check_solvable(problem, settings);
  Result result = problem.type == ProblemType::kPde ? solve_pde(problem, settings, size.setup.get())
                                                    : solve_regression(problem, settings);
  for (const Prediction& prediction : result.predictions) {
    if (prediction.mean.is_finite() && (settings.network || prediction.std_observation.is_finite()))
      continue;
    throw NumericalError(
        "the prediction is not finite; bring the numbers nearer to 1 by a change of units{}",
        settings.gp.normalize ? "" : ", or set model.normalize true");
  }
  if (limit.was_reached()) result.warnings.push_back(warn::time_limit(settings.max_seconds));
  if (result.scores.empty()) result.scores.push_back(result.overall());
  if (result.model.space.axes.empty()) {
    result.model.space = problem.space;
    result.model.marched = problem.marching();
  }
  result.model.target = problem.target;
  result.model.dates = problem.dates;
  result.model.positions = problem.positions;
  result.model.failed_runs = problem.failed_runs;
  return result;
}

}  // namespace nngp::inline solving
