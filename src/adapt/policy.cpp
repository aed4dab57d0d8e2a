#include "adapt/policy.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "adapt/convergence.h"

namespace nngp::inline adapt {
namespace {

// A refinement can divide a spacing by 3, so this many reach from the domain down to rounding.
constexpr int kMostRefinements = 25;
constexpr int kMostCoarseSolves = 3 * kMostRefinements;
// While the points are far from their target, the steps' tolerance need be no less than this share
// of the last local error, which is about the most that one refinement gains. Beyond the second
// number they would too often have to be repeated.
constexpr double kScoutingShare = 3e-5;
constexpr double kScoutingSteps = 1e-4;
// A local error within this many times its target has met it.
constexpr double kNearTarget = 5;
// The difference of two coarse solves is mostly the error of the first, if the second has this many
// times less local error.
constexpr double kCalibrationGain = 3;
// That difference is measured on solves of more than kCostlySolve operations, about a tenth of a
// second. Until it has been, a refinement aims to divide the local error by kUncheckedGain at most,
// since the local error may overstate the true one.
constexpr double kCostlySolve = 1e8;
constexpr double kUncheckedGain = 8;
// A march whose steps were this many times looser than their target is not worth a comparison.
constexpr double kLooseSteps = 3;
constexpr double kLoosestSteps = 1e-3;
// Those of the fine solve are this many times tighter, and so a fifth shorter, as its cells are.
constexpr double kFineSteps = 4;
constexpr double kTightestSteps = 3e-15;
// After a comparison, the next aims at this share of the tolerance. The targets are multiplied by a
// factor between the other two.
constexpr double kAimShare = 0.3;
constexpr double kMostTightening = 1e-3;
constexpr double kLeastTightening = 0.3;
// If the two-grid estimate stays while the local error falls, the indicator misses its source.
// Every spacing is then multiplied by this, which gains a factor of ten at order 8.
constexpr double kEvenRefinement = 0.75;
// A step's error estimate is of order 6 and its end of order 9, so its tolerance need fall less.
constexpr double kStepTighteningPower = 0.7;
// The errors of the steps seldom add up to this many times their tolerance. Where they do, as in
// chaos, the estimate stalls, and they are tightened then.
constexpr double kStepErrorGrowth = 100;
// As a share of the tolerance. At a kink, tighter steps would only follow the grid's own ripples.
constexpr double kLowOrderStepShare = 1e-3;
// A coarse solve and the fine one after it take about the first of these many times the work of the
// coarse one. The points are planned for the second, since the steps may grow in number too.
constexpr double kPairWork = 3;
constexpr double kPlannedPairWork = 5;
// That of the stencils: no error falls faster than this power of the number of points.
constexpr double kFastestOrder = 8;
// The limit on points is set for a march of this many steps.
constexpr double kUsualSteps = 100;
// Grids with a local error this small that still respond unlike each other are at a true resonance.
constexpr double kRoundingLocalError = 1e-11;

// Without verification. The points stay as they are while their local error is within this many
// tolerances, since changing them makes the solution jump as a function of the unknowns.
constexpr double kErrorLeeway = 3;
constexpr int kMostUnverifiedSolves = 8;
// Below the first, a smooth solution's local error falls to less than the second in a refinement.
constexpr double kAsymptoticError = 0.01;
constexpr double kWorthwhileFall = 0.4;

Action stop(Verdict verdict) { return {.kind = Action::Kind::kStop, .verdict = verdict}; }

bool is_coarse(const SolveSummary& solve) { return !solve.refused && !solve.is_fine(); }

bool is_worth_calibrating(const SolveSummary& solve, const AdaptOptions& options) {
  return options.calibrates && solve.succeeded() && solve.operations > kCostlySolve;
}

class Policy {
 public:
  Policy(SolveHistory history, const AdaptOptions& options)
      : history_(history), options_(options), convergence_(history) {
    if (history.empty()) return;
    targets_ = last().action.targets;
    if (last().error_ratio > 0 && std::isfinite(last().error_ratio))
      targets_.local_error = kAimShare * options.tolerance / last().error_ratio;
  }

  [[nodiscard]] Action next() const {
    if (history_.empty())
      return solve_coarse({options_.tolerance, std::min(options_.tolerance, kLoosestSteps)});
    if (last().refused) {
      const SolveSummary& before = history_[history_.size() - 2];
      if (before.failed()) return stop(Verdict::kFailed);
      if (!before.is_fine()) return verify(before);
      return stop(last().action.remesh.value_or(Remesh()).most_points < options_.most_points
                      ? Verdict::kWorkLimit
                      : Verdict::kPointLimit);
    }
    if (last().is_fine() && last().succeeded() && last().error <= options_.tolerance)
      return stop(Verdict::kConverged);
    if (last().out_of_time) return finish_in_haste();
    if (last().failed()) return recover();
    if (last().is_fine()) return tighten();
    // The local error alone guides the refinement while it is far from its target and falls fast.
    if (last().local_error > options_.near_target * targets().local_error &&
        !convergence_.has_low_order() && !convergence_.has_stalled())
      return solve_coarse(targets(), Remesh{.may_coarsen = !convergence_.has_estimate()});
    return verify(last());
  }

 private:
  [[nodiscard]] const SolveSummary& last() const { return history_.back(); }
  [[nodiscard]] const Targets& targets() const { return targets_; }
  [[nodiscard]] bool has_met_target() const {
    return convergence_.local_error() <= kNearTarget * targets().local_error;
  }

  [[nodiscard]] const SolveSummary& last_coarse() const {
    return *std::find_if(history_.rbegin(), history_.rend(), is_coarse);
  }

  [[nodiscard]] double work_left() const {
    double left = options_.budget;
    for (const SolveSummary& solve : history_) left -= solve.operations;
    return left;
  }

  // A march that was given up does not say what a whole one takes.
  [[nodiscard]] double affordable_points() const {
    const SolveSummary& coarse = last_coarse();
    if (coarse.failed()) return kInfinity;
    return coarse.points *
           std::pow(std::max(work_left() / (kPlannedPairWork * coarse.operations), 1.0),
                    1 / options_.work_exponent);
  }

  // Past the time limit it solves only until there are two solutions to compare.
  [[nodiscard]] Action finish_in_haste() const {
    if (has_two_solutions(history_)) return stop(Verdict::kTimeLimit);
    return last().failed() ? recover() : verify(last());
  }

  [[nodiscard]] Action solve_coarse(const Targets& aim, std::optional<Remesh> remesh = {}) const {
    if (std::ranges::count_if(history_, is_coarse) >= kMostCoarseSolves)
      return stop(Verdict::kSlowConvergence);
    if (convergence_.has_estimate() && work_left() < kPairWork * last_coarse().operations)
      return stop(Verdict::kWorkLimit);
    if (remesh) {
      remesh->up_to_limit = !last().at_limit;
      const bool is_unchecked = is_worth_calibrating(last(), options_) &&
                                !convergence_.has_estimate() &&
                                std::ranges::none_of(history_, &SolveSummary::error_ratio);
      remesh->aim =
          std::max(convergence_.aim_for(aim.local_error),
                   is_unchecked ? last().local_error / (kUncheckedGain * aim.local_error) : 0);
      remesh->most_points = std::min(options_.most_points, affordable_points());
    }
    const bool scouting = options_.has_space && !convergence_.has_estimate();
    const double steps =
        scouting ? std::clamp(kScoutingShare * convergence_.local_error(), aim.step_tolerance,
                              std::max(aim.step_tolerance, kScoutingSteps))
                 : aim.step_tolerance;
    return {Action::Kind::kSolveCoarse, aim, remesh, std::max(steps, kTightestSteps),
            work_left() / kPairWork};
  }

  // Solves again on finer points, unless the coarse march's steps were too loose to compare with.
  [[nodiscard]] Action verify(const SolveSummary& coarse) const {
    const double loosest = kLooseSteps * targets().step_tolerance;
    if (options_.marched && coarse.action.step_tolerance > loosest && has_met_target() &&
        !coarse.out_of_time && work_left() > kPlannedPairWork * coarse.operations)
      return solve_coarse(targets());
    return {.kind = Action::Kind::kSolveFine,
            .targets = targets(),
            .step_tolerance = std::max(std::min(coarse.action.step_tolerance, loosest) / kFineSteps,
                                       kTightestSteps),
            .most_operations = options_.budget,
            .safety_factor = convergence_.safety_factor()};
  }

  // The two-grid estimate does not say whether the points or the steps are at fault, so both are
  // tightened, unless the points are known to be.
  [[nodiscard]] Action tighten() const {
    const double local =
        std::max(convergence_.local_error(), std::numeric_limits<double>::epsilon());
    const bool steps_exhausted =
        !options_.marched || targets().step_tolerance <= 10 * kTightestSteps;
    if (convergence_.is_hopeless(options_.tolerance,
                                 options_.most_points * (options_.marched ? kUsualSteps : 1)) ||
        (!options_.has_space && steps_exhausted) || is_ill_conditioned(history_))
      return stop(Verdict::kSlowConvergence);
    // Where refining gains little, it is not worth the rest of the budget unless it can succeed.
    if (convergence_.has_low_order() &&
        std::pow(affordable_points() / last_coarse().points, kFastestOrder) * options_.tolerance <
            last().error)
      return stop(Verdict::kWorkLimit);

    const double factor = std::clamp(kAimShare * options_.tolerance / last().error, kMostTightening,
                                     kLeastTightening);
    Targets aim = targets();
    aim.local_error = factor * (has_met_target() && options_.marched
                                    ? std::min(aim.local_error, kNearTarget * local)
                                    : local);
    const bool steps_may_be_at_fault =
        has_met_target() && last().error < kStepErrorGrowth * aim.step_tolerance;
    if (steps_may_be_at_fault || !options_.has_space || convergence_.has_stalled() ||
        convergence_.estimate_has_stalled()) {
      const double least =
          convergence_.has_low_order() && !convergence_.has_stalled()
              ? std::min(aim.step_tolerance, kLowOrderStepShare * options_.tolerance)
              : 0;
      aim.step_tolerance =
          std::max(aim.step_tolerance * std::pow(factor, kStepTighteningPower), least);
    }
    if (!options_.has_space) return solve_coarse(aim);
    return solve_coarse(aim,
                        Remesh{.scale = convergence_.estimate_has_stalled() ? kEvenRefinement : 1});
  }

  // Finer points may cure a march that stuck or lost its solution. A steady solve that failed is
  // left to continuation.
  [[nodiscard]] Action recover() const {
    const Ending& ending = last().ending;
    const bool for_want_of_points =
        ending.outcome == Ending::Outcome::kUnresolved || ending.outcome == Ending::Outcome::kStuck;
    if (!for_want_of_points ||
        (failures_coincide(history_, options_) && (ending.resolved || ending.blows_up)) ||
        std::ranges::count_if(history_, &SolveSummary::failed) > kMostRefinements)
      return stop(Verdict::kFailed);
    return solve_coarse(targets(), Remesh{});
  }

  SolveHistory history_;
  const AdaptOptions& options_;
  Convergence convergence_;
  Targets targets_;
};

Action next_unverified_action(SolveHistory history, const AdaptOptions& options) {
  const double target = options.local_share * options.tolerance;
  Action next{.targets = {target, options.tolerance}, .step_tolerance = options.tolerance};
  if (history.empty()) return next;
  const SolveSummary& last = history.back();
  const SolveSummary* before = history.size() > 1 ? &history[history.size() - 2] : nullptr;
  if (last.refused) return stop(before->failed() ? Verdict::kFailed : Verdict::kPointLimit);
  const bool exhausted = count_of(history) == kMostUnverifiedSolves;
  if (last.failed()) {
    if (last.ending.resolved || !options.has_space || exhausted) return stop(Verdict::kFailed);
  } else if (last.local_error <= std::max(kErrorLeeway * target, options.tolerated_error)) {
    return stop(Verdict::kConverged);
  } else if (exhausted ||
             (before != nullptr && before->succeeded() && last.local_error < kAsymptoticError &&
              last.local_error > kWorthwhileFall * before->local_error)) {
    return stop(Verdict::kSlowConvergence);
  }
  next.remesh = {
      .may_coarsen = options.may_coarsen, .most_points = options.most_points, .up_to_limit = false};
  return next;
}

}  // namespace

Action next_action(SolveHistory history, const AdaptOptions& options) {
  return options.verify ? Policy(history, options).next()
                        : next_unverified_action(history, options);
}

bool wants_calibration(SolveHistory history, const SolveSummary& solve,
                       const AdaptOptions& options) {
  return options.verify && !history.empty() && is_worth_calibrating(history.back(), options) &&
         !Convergence(history).has_estimate() && solve.succeeded() &&
         solve.local_error > options.near_target * solve.action.targets.local_error &&
         kCalibrationGain * solve.local_error < history.back().local_error;
}

bool has_two_solutions(SolveHistory history) {
  const auto first = std::ranges::find_if(history, &SolveSummary::succeeded);
  return std::ranges::any_of(history, [&](const SolveSummary& solve) {
    return solve.succeeded() &&
           (solve.is_fine() || solve.points >= kDistinctPoints * first->points);
  });
}

bool failures_coincide(SolveHistory history, const AdaptOptions& options) {
  if (!options.marched || !options.has_space) return options.marched;
  std::vector<double> stops;
  for (const SolveSummary& solve : history) {
    if (solve.failed()) stops.push_back(solve.ending.reached);
  }
  return stops.size() >= 2 && std::abs(stops.back() - stops[stops.size() - 2]) <=
                                  kSameStop * (stops.back() - options.start_time);
}

bool is_resonant(SolveHistory history) {
  while (!history.empty() && !(history.back().is_fine() && history.back().succeeded()))
    history = history.first(history.size() - 1);
  return !history.empty() && !history.back().responses_agree && Convergence(history).is_resolved();
}

bool is_ill_conditioned(SolveHistory history) {
  return is_resonant(history) && Convergence(history).local_error() < kRoundingLocalError;
}

}  // namespace nngp::inline adapt
