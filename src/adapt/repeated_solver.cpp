#include "adapt/repeated_solver.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "adapt/continuation.h"
#include "adapt/failure.h"
#include "adapt/loop.h"
#include "base/error.h"

namespace nngp::inline adapt {
namespace {

// By the number of axes: a solve with its sensitivities then takes some seconds.
constexpr std::array<double, 4> kMostRepeatedPoints{1, 5000, 12'000, 10'000};
// Points whose local error is below this share of the tolerance are coarsened for the next solve.
constexpr double kWastefulShare = 1e-4;
// Compiling a solve's formulas takes as long as this many points × steps, which for an ODE is most
// of it.
constexpr double kSetupWork = 100;
// For limit_to_the_last. Small solves cost so little that they get some room in any case.
constexpr double kLimitFactor = 5;
constexpr double kLeastLimit = 200;
// A local error may stay at three times its target, so a tightening aims well below what is
// allowed. An error that is far too large says little of the points that it needs.
constexpr double kAimOfTightening = 0.1;
constexpr double kMostTighteningAtOnce = 1e-4;
constexpr double kRoundingTarget = 1e-15;

}  // namespace

void RepeatedSolver::limit_to_the_last() {
  if (!last_) return;
  most_points_ = std::max(kLimitFactor * last_->points, kLeastLimit);
  most_steps_ = std::max(kLimitFactor * static_cast<double>(last_->counts.steps), kLeastLimit);
}

bool RepeatedSolver::solve_finer(const FirstOrderSystem& pde, double tolerance,
                                 SolveOptions options) const {
  const std::unique_ptr<Discretisation> finer = last_plan_->discretise(pde, kFine);
  options.tolerance = options.step_tolerance = tolerance;
  options.most_steps = most_steps_;
  return (pde.marched()
              ? solve_marched(pde, *finer, find_features(pde, tolerance, Probing::kQuick)[pde.time],
                              options, nullptr)
              : solve_steady_state(pde, *finer, options, last_ ? &*last_ : nullptr))
      .ending.is_done();
}

bool RepeatedSolver::tighten(double tolerance, double excess) {
  if (!last_) return false;
  const double target =
      total_error(last_->local_errors) * std::max(kAimOfTightening / excess, kMostTighteningAtOnce);
  if (!(target > kRoundingTarget)) return false;
  local_share_ = std::min(target / tolerance, local_share_ / 2);
  return true;
}

void RepeatedSolver::solve(const FirstOrderSystem& pde, double tolerance, SolveOptions options) {
  const std::vector<Features> features = find_features(pde, tolerance, Probing::kQuick);
  Plan plan = first_plan(pde, features, tolerance);
  if (plan_) plan = plan->spaced_like(*plan_);
  const double most = std::min(most_points_, kMostRepeatedPoints.at(pde.dimension()));
  AdaptOptions adapt = adapt_options(pde, *plan, tolerance, std::max(most, plan->points()));
  adapt.verify = false;
  adapt.local_share = local_share_;
  const double target = local_share_ * tolerance;
  adapt.tolerated_error = target == stubborn_tolerance_ ? 2 * stubborn_error_ : 0;
  options.most_steps = most_steps_;
  options.searches_fields = false;

  AdaptTask task{.pde = pde,
                 .features = features,
                 .plan = plan,
                 .options = adapt,
                 .solve = std::move(options),
                 .previous = last_};
  AdaptResult result = solve_adaptively(task);
  // Later, a failure only rejects a trial value of the unknowns.
  if (result.verdict == Verdict::kFailed && !pde.marched() && !last_) {
    if (Continuation continuation(task); continuation.approach()) {
      continuation.seed(task);
      result = solve_adaptively(task);
    }
  }
  for (const SolveSummary& solved : result.history) work_ += kSetupWork + solved.work;
  if (result.verdict == Verdict::kFailed || !result.last)
    throw NumericalError("{}", describe_briefly(last_failure(result.history).ending));
  const double error = total_error(result.last->local_errors);
  if (result.verdict != Verdict::kConverged) {
    stubborn_error_ = error;
    stubborn_tolerance_ = target;
  }
  last_plan_ = result.plan;
  plan_ = error < kWastefulShare * target
              ? result.plan->refined(result.last->local_errors, target, true)
              : result.plan;
  last_ = std::move(result.last);
}

}  // namespace nngp::inline adapt
