#include "adapt/refinement.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/failure.h"
#include "adapt/policy.h"
#include "base/error.h"
#include "base/limits.h"
#include "base/process/resources.h"

namespace nngp::inline adapt {
namespace {

// A march on solver.max_points points may take this many steps: ten times what that limit is set
// for.
constexpr double kStepsAtMostPoints = 1000;
// A shortened march may fail in its turn, earlier.
constexpr int kMostShortenings = 2;
// An estimate that stalls below this is the rounding error of a second derivative on a few thousand
// points.
constexpr double kRoundingEstimate = 1e-9;

AdaptTask task_for(const StencilSetup& setup, const StencilSettings& settings) {
  const FirstOrderSystem& pde = setup.pde;
  const double most_points = std::min<double>(
      settings.max_points, available_memory() / std::max(bytes_per_point(pde.problem), 1.0));
  AdaptTask task{pde,
                 setup.features,
                 setup.plan,
                 adapt_options(pde, *setup.plan, settings.tolerance, most_points),
                 {}};
  task.solve.end = pde.end_time();
  task.solve.with_evolution = pde.problem.marching() && pde.dimension() == 1;
  if (pde.axes.empty()) {
    task.solve.most_steps = limits::kSteps;
  } else {
    task.most_work =
        kStepsAtMostPoints * std::max(settings.max_points, default_max_points(pde.problem));
  }
  return task;
}

// Keeps the reported times before a failure, or else reports one of its own. False if it came too
// early for any.
bool shorten(const FirstOrderSystem& pde, double reached, SolveOptions& options) {
  const double start = pde.start_time();
  const double safe = std::lerp(start, reached, 1 - 2 * kSameStop);
  if (!pde.problem.marching() || safe - start < 1e-6 * pde.region.width(pde.time)) return false;
  std::erase_if(options.report, [&](double time) { return time > safe; });
  if (options.report.empty() || options.report.back() == start)
    options.report.push_back(parse_number(fmt::format("{:.2g}", 0.9 * reached)).value_or(0));
  options.end = options.report.back();
  return true;
}

Obstacle obstacle_of(const AdaptTask& task, const StencilSettings& settings,
                     const AdaptResult& result, const Comparison& best) {
  if (result.verdict == Verdict::kPointLimit)
    return task.options.most_points < settings.max_points ? Obstacle::kMemory
                                                          : Obstacle::kPointLimit;
  if (result.verdict == Verdict::kFailed &&
      last_failure(result.history).ending.outcome == Ending::Outcome::kTooLong)
    return Obstacle::kStepLimit;
  return best.of_rounding || best.error < kRoundingEstimate ? Obstacle::kRounding
                                                            : Obstacle::kSlowConvergence;
}

std::optional<Warning> shortfall_of(const AdaptTask& task, const StencilSettings& settings,
                                    const AdaptResult& result, const Comparison& best) {
  if (best.error <= settings.tolerance) return std::nullopt;
  if (best.error >= 1 && is_resonant(result.history)) return warn::resonance();
  return warn::tolerance_missed({.error = best.error,
                                 .quantity = task.pde.quantities.size() > 1 ? best.worst : "",
                                 .tolerance = settings.tolerance,
                                 .obstacle = obstacle_of(task, settings, result, best),
                                 .most_points = settings.max_points,
                                 .marched = task.pde.marched()});
}

}  // namespace

Refined refine_to_tolerance(const StencilSetup& setup, const StencilSettings& settings,
                            const std::vector<double>& report, const arma::mat& test_points,
                            SolveObserver* observer) {
  AdaptTask task = task_for(setup, settings);
  task.solve.report = report;
  task.solve.observer = observer;
  task.test_points = test_points;
  SolverCounts counts;
  Failure failure;
  for (int shortenings = 0;; ++shortenings) {
    AdaptResult result = solve_adaptively(task);
    counts += result.counts;
    if (result.best) {
      std::optional<Warning> shortfall =
          shortfall_of(task, settings, result, result.best->comparison);
      return {std::move(*result.best), std::move(shortfall), failure.message, task.solve.report,
              counts};
    }
    if (result.verdict != Verdict::kFailed)
      throw NumericalError(
          "no two solves could be compared, as refining gains too little; raise solver.tolerance");
    failure = diagnose_failure(setup.pde, result.history, task.options);
    if (shortenings == kMostShortenings || !shorten(setup.pde, failure.reached, task.solve))
      throw NumericalError("{}", failure.message);
    task.previous = std::move(result.last);
  }
}

}  // namespace nngp::inline adapt
