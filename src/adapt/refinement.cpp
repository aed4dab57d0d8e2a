#include "adapt/refinement.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/continuation.h"
#include "adapt/failure.h"
#include "adapt/last_check.h"
#include "adapt/policy.h"
#include "adapt/shortfall.h"
#include "base/error.h"
#include "base/limits.h"
#include "base/process/resources.h"

namespace nngp::inline adapt {
namespace {

// About a minute: one core at 2 GHz does 3e8 to 1e9 of these in a second.
constexpr double kDefaultBudget = 3e10;
// A shortened march may fail in its turn, earlier.
constexpr int kMostShortenings = 2;
// Two solves that differ by this much have not found the same solution.
constexpr double kUnrelatedSolves = 0.1;

// Keeps the reported times before a failure, or else reports one of its own. False if it came too
// early for any.
bool shorten(const FirstOrderSystem& pde, double reached, SolveOptions& options) {
  const double start = pde.start_time();
  const double safe = std::lerp(start, reached, 1 - 2 * kSameStop);
  if (!pde.problem.marching() || safe - start < 1e-6 * pde.region.width(pde.time)) return false;
  std::erase_if(options.report, [&](double time) { return time > safe; });
  if (options.report.empty() || options.report.back() == start)
    options.report.push_back(
        start + parse_number(fmt::format("{:.2g}", 0.9 * (reached - start))).value_or(0));
  options.end = options.report.back();
  return true;
}

double error_of(const AdaptResult& result) {
  return result.best ? result.best->comparison.error : kInfinity;
}

class Refinement {
 public:
  Refinement(const StencilSetup& setup, const StencilSettings& settings, SolveOptions options,
             const arma::mat& test_points)
      : settings_(settings),
        task_{.pde = setup.pde,
              .features = setup.features,
              .plan = setup.plan,
              .options = {},
              .solve = std::move(options),
              .test_points = test_points} {
    const FirstOrderSystem& pde = setup.pde;
    const double most_points = std::min<double>(
        settings.max_points, available_memory() / std::max(bytes_per_point(pde.problem), 1.0));
    task_.options = adapt_options(pde, *setup.plan, settings.tolerance, most_points);
    // A limit on points above the default asks for the work that they take.
    const double ratio = static_cast<double>(settings.max_points) / default_max_points(pde.problem);
    task_.options.budget =
        kDefaultBudget * std::pow(std::max(ratio, 1.0), task_.options.work_exponent);
    task_.solve.end = pde.end_time();
    task_.solve.most_steps = limits::kSteps;
    task_.solve.with_evolution = pde.problem.marching() && pde.dimension() == 1;
    task_.solve.with_totals = !pde.totals.empty();
    task_.solve.checks = check_points(pde, *setup.plan);
  }

  Refined march() {
    std::string failure;
    for (int shortenings = 0;; ++shortenings) {
      AdaptResult result = run(task_);
      if (result.best) {
        Refined refined = conclude(task_, std::move(result));
        refined.failure = failure;
        return refined;
      }
      require_failure(result);
      const Failure found = diagnose_march(task_.pde, result.history, task_.options);
      failure = found.message;
      if (shortenings == kMostShortenings || !shorten(task_.pde, found.reached, task_.solve))
        throw NumericalError("{}", failure);
      task_.previous = std::move(result.last);
      task_.may_end_early = false;
    }
  }

  Refined steady() {
    AdaptResult best = run(task_);
    if (!has_lost_its_way(best)) return conclude(task_, std::move(best));
    Continuation continuation(task_);
    if (continuation.approach()) {
      AdaptTask seeded = task_;
      continuation.seed(seeded);
      AdaptResult result = run(seeded);
      ill_conditioned_ = is_ill_conditioned(result.history);
      if (!has_lost_its_way(result) || error_of(result) < error_of(best)) best = std::move(result);
    }
    // A degenerate equation has many solutions on any points, each with a kink of its own. Only the
    // limit of the added terms picks the right one.
    std::optional<Refined> limit;
    if (!task_.pde.is_linear() && (!best.best || best.verdict == Verdict::kFailed ||
                                   best.verdict == Verdict::kSlowConvergence))
      limit = limit_of(continuation, error_of(best));
    counts_ += continuation.counts();
    if (limit) return std::move(*limit);
    if (best.best) return conclude(task_, std::move(best));
    require_failure(best);
    throw NumericalError("{}", diagnose_steady(task_.pde, continuation.added_share()));
  }

 private:
  AdaptResult run(AdaptTask task) {
    // A march that has been shortened still gets a share.
    task.options.budget =
        std::max(task.options.budget - counts_.operations, task.options.budget / 3);
    AdaptResult result = solve_adaptively(task);
    counts_ += result.counts;
    return result;
  }

  // Newton's method failed, or on points that were too few it found what is no solution.
  [[nodiscard]] bool has_lost_its_way(const AdaptResult& result) const {
    if (result.verdict == Verdict::kFailed)
      return last_failure(result.history).ending.outcome == Ending::Outcome::kNoSolution;
    return !result.best || (!task_.pde.is_linear() && result.verdict != Verdict::kTimeLimit &&
                            error_of(result) > kUnrelatedSolves);
  }

  static void require_failure(const AdaptResult& result) {
    if (std::ranges::none_of(result.history, &SolveSummary::failed))
      throw NumericalError(
          "no two solves could be compared, as refining gains too little; raise solver.tolerance");
  }

  // The best of the solutions on the rest of its way, if that is better than `error`.
  std::optional<Refined> limit_of(Continuation& continuation, double error) {
    std::optional<Refined> limit;
    for (bool near = continuation.is_near_limit() || continuation.settle(); near;
         near = continuation.settle()) {
      std::optional<Refined> next = regularised(continuation);
      if (!next || next->comparison.error >= error) continue;
      error = next->comparison.error;
      limit = std::move(next);
    }
    return limit;
  }

  // The solution with the added terms as they now are.
  std::optional<Refined> regularised(const Continuation& continuation) {
    const FirstOrderSystem pde = continuation.system();
    AdaptTask task{pde, task_.features, nullptr, task_.options, task_.solve, task_.test_points};
    task.solve.checks = check_points(pde, *task_.plan);
    task.options.tolerance = std::max(task.options.tolerance, continuation.drift());
    continuation.seed(task);
    AdaptResult result = run(task);
    if (!(error_of(result) < kUnrelatedSolves)) return std::nullopt;
    Refined refined = conclude(task, std::move(result));
    const arma::mat nodes = refined.fine.snapshots[0].values->grid.points();
    for (Slice& slice : refined.comparison.slices) {
      const arma::vec values = slice.mean(nodes);
      slice.estimate.floor = std::hypot(
          slice.estimate.floor, continuation.drift() * max_abs(values(arma::find_finite(values))));
    }
    for (TotalEstimate& total : refined.comparison.totals)
      total.std = std::hypot(total.std, continuation.drift() * total.mean);
    refined.comparison.error = std::hypot(refined.comparison.error, continuation.drift());
    refined.shortfall.reset();
    refined.doubts.push_back(warn::regularised(refined.comparison.error, ill_conditioned_));
    return refined;
  }

  // The result has a best solve.
  [[nodiscard]] Refined conclude(const AdaptTask& task, AdaptResult result) const {
    Refined refined{std::move(result.best).value_or(VerifiedSolve())};
    const double error = refined.comparison.error;
    if (error > settings_.tolerance)
      refined.shortfall = describe_shortfall(task, settings_, result, refined);
    refined.doubts =
        last_check(task.pde, task.solve.checks, refined, std::max(settings_.tolerance, error));
    refined.report = task.solve.report;
    refined.counts = counts_;
    return refined;
  }

  const StencilSettings& settings_;
  AdaptTask task_;
  SolverCounts counts_;
  bool ill_conditioned_ = false;  // the stated problem, from the end of a continuation
};

}  // namespace

Refined refine_to_tolerance(const StencilSetup& setup, const StencilSettings& settings,
                            const std::vector<double>& report, const arma::mat& test_points,
                            SolveObserver* observer) {
  Refinement refinement(setup, settings, {.report = report, .observer = observer}, test_points);
  return setup.pde.marched() ? refinement.march() : refinement.steady();
}

}  // namespace nngp::inline adapt
