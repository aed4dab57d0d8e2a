#include "adapt/shortfall.h"

#include <algorithm>
#include <cmath>

#include "adapt/failure.h"
#include "adapt/policy.h"

namespace nngp::inline adapt {
namespace {

// An estimate that stalls below this is the rounding error of a second derivative on a few thousand
// points.
constexpr double kRoundingEstimate = 1e-9;
// One or two leaps of the error may be those of a kink. This many are growth.
constexpr int kLeastGrowths = 3;
// An estimate varies by a factor of two or so by chance, so less refinement shows no order.
constexpr double kTellingRefinement = 2;

Obstacle obstacle_of(const AdaptTask& task, const StencilSettings& settings,
                     const AdaptResult& result, const Comparison& best) {
  using enum Ending::Outcome;
  if (result.verdict == Verdict::kPointLimit)
    return task.options.most_points < settings.max_points ? Obstacle::kMemory
                                                          : Obstacle::kPointLimit;
  if (result.verdict == Verdict::kWorkLimit) return Obstacle::kWorkLimit;
  if (result.verdict == Verdict::kTimeLimit) return Obstacle::kTimeLimit;
  const Ending ending =
      result.verdict == Verdict::kFailed ? last_failure(result.history).ending : Ending();
  if (ending.outcome == kOutOfMemory) return Obstacle::kMemory;
  if (ending.outcome == kTooLong && ending.sign == Ending::Sign::kNone) return Obstacle::kWorkLimit;
  if (best.of_rounding || best.error < kRoundingEstimate) return Obstacle::kRounding;
  return ending.is_done() ? Obstacle::kSlowConvergence : Obstacle::kFailure;
}

void observe_order(const FirstOrderSystem& pde, SolveHistory history, Shortfall& shortfall) {
  const auto has_estimate = [](const SolveSummary& solve) {
    return solve.is_fine() && solve.succeeded() && solve.error < 1;
  };
  if (std::ranges::count_if(history, has_estimate) < 2) return;
  const SolveSummary& first = *std::ranges::find_if(history, has_estimate);
  const SolveSummary& last = *std::find_if(history.rbegin(), history.rend(), has_estimate);
  const double refinement = pde.axes.empty()
                                ? last.work / first.work
                                : std::pow(last.points / first.points, 1.0 / pde.dimension());
  if (refinement < kTellingRefinement) return;
  shortfall.refined_in_time = pde.axes.empty();
  shortfall.refinement = refinement;
  shortfall.order = std::log(first.error / last.error) / std::log(shortfall.refinement);
}

}  // namespace

Warning describe_shortfall(const AdaptTask& task, const StencilSettings& settings,
                           const AdaptResult& result, const VerifiedSolve& best) {
  const FirstOrderSystem& pde = task.pde;
  const Comparison& comparison = best.comparison;
  if (comparison.error >= 1 && !best.fine.hidden_peak && is_resonant(result.history))
    return warn::resonance();
  const Obstacle obstacle = obstacle_of(task, settings, result, comparison);
  // Once a point has landed on such a peak, Newton's method is likely to fail there.
  const std::optional<Site>& peak =
      obstacle == Obstacle::kFailure && !pde.marched() ? result.hidden_peak : best.fine.hidden_peak;
  Shortfall shortfall{.error = comparison.error,
                      .quantity = pde.quantities.size() + pde.totals.size() + pde.events.size() > 1
                                      ? comparison.worst
                                      : "",
                      .tolerance = settings.tolerance,
                      .obstacle = peak ? Obstacle::kSlowConvergence : obstacle,
                      .most_points = settings.max_points,
                      .extent = comparison.extent,
                      .grows = comparison.growths >= kLeastGrowths,
                      .high_index = high_index_of(pde)};
  if (shortfall.obstacle == Obstacle::kFailure)
    shortfall.failure =
        pde.marched()
            ? diagnose_march(pde, result.history, task.options).message
            : "Newton's method did not converge on its points; give a closer problem.guess";
  if (!comparison.place.empty()) shortfall.place = pde.describe(comparison.place);
  if (peak) {
    shortfall.hidden_peak = peak->name;
    shortfall.place = pde.describe(arma::vec(peak->point));
  }
  if (!peak && shortfall.obstacle != Obstacle::kRounding)
    observe_order(pde, result.history, shortfall);
  return warn::tolerance_missed(shortfall);
}

}  // namespace nngp::inline adapt
