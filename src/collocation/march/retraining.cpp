#include "collocation/march/retraining.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "collocation/verification.h"

namespace nngp {
namespace {

// Per row. A warm start that has lost this much is stuck, and fresh starts join it.
constexpr double kLostLikelihood = 1;
// Above this residual every step is checked, and one that has it grow this much is trained too.
constexpr double kWatchedResidual = kGoodResidual / 10;
constexpr double kResidualGrowth = 2;

}  // namespace

StepTrainer::StepTrainer(const Problem& problem, const Settings& settings,
                         std::vector<TrainingRecord>& trainings)
    : settings_(settings), trainings_(trainings), gp_(settings.gp) {
  // With noise there, the likelihood would rather ignore a boundary layer than resolve it.
  if (!settings.follows_paper()) gp_.exact_blocks = {"boundary"};
  // A fixed noise is that of the start or the measurements, if there are any, and not of the steps.
  if (gp_.noise_std && (problem.noise_std > 0 || problem.samples.size() > 0)) gp_.noise_std = 0;
}

Dataset StepTrainer::dataset(const StepProblem& step) const {
  return make_dataset(step.system.observations(), step.system.problem().space, gp_);
}

double StepTrainer::residual_of(const StepProblem& step, const NewtonOutcome& outcome) {
  return outcome.converged ? step.residual(sampler_of(outcome.posterior)) : kInfinity;
}

const Attempt& StepTrainer::train_from(const StepProblem& step, const Dataset& data,
                                       const Vector& theta, bool afresh) {
  TrainingOptions brief = settings_.training;
  brief.max_evaluations = std::min(brief.max_evaluations, settings_.time.retrain_evaluations);
  trainings_.push_back({step.time, gp_.kernel,
                        afresh ? train_again(data, settings_.training, step.steepest, theta)
                               : retrain(data, brief, {theta})});
  return trainings_.back().training.best();
}

// A sharp kernel is sharp only at its centre, so that has to keep up with a moving front.
void StepTrainer::follow_front(const StepProblem& step) {
  if (theta_.empty() || step.steepest.empty() || settings_.training.max_evaluations == 0) return;
  const Dataset data = dataset(step);
  const Vector moved = centered_at(data, theta_, step.steepest);
  if (moved == theta_) return;
  TrainingOptions compare;
  compare.max_evaluations = 0;
  theta_ = retrain(data, compare, {theta_, moved}).best().theta;
}

void StepTrainer::maximise_likelihood(const StepProblem& step, bool afresh) {
  const Dataset data = dataset(step);
  const auto train_once = [&](bool fresh_starts) {
    const Attempt& best = train_from(step, data, theta_, fresh_starts);
    theta_ = best.theta;
    return best.loss / best.rows;
  };
  if (!afresh) {
    const double nlml = train_once(false);
    lowest_nlml_ = std::min(lowest_nlml_, nlml);
    if (settings_.follows_paper() || nlml <= lowest_nlml_ + kLostLikelihood) return;
  }
  lowest_nlml_ = train_once(true);
}

// Takes `theta`, and its solution from the state `from`, if that lowers the residual.
void StepTrainer::keep_if_better(const StepProblem& step, PdeSystem from, const Vector& theta,
                                 NewtonOutcome& outcome) {
  NewtonOutcome other = solve_by_newton(from, gp_, theta);
  const double residual = residual_of(step, other);
  if (residual >= kept_residual_) return;
  kept_residual_ = residual;
  theta_ = theta;
  lowest_nlml_ = kInfinity;
  step.system = std::move(from);
  outcome = std::move(other);
}

// As in a steady problem, the residual takes over where the likelihood is misled.
NewtonOutcome StepTrainer::train_and_solve(const StepProblem& step, bool afresh) {
  const Vector earlier = theta_;
  const PdeSystem predicted = step.system;
  maximise_likelihood(step, afresh);
  NewtonOutcome outcome = solve_by_newton(step.system, gp_, theta_);
  if (!may_tune()) return outcome;
  kept_residual_ = residual_of(step, outcome);
  const bool was_good = std::exchange(last_residual_, kept_residual_) <= kGoodResidual;
  if (kept_residual_ <= kGoodResidual) return outcome;
  // An unresolved solution is no place to linearise about.
  const bool lost = is_lost();
  if (lost && !earlier.empty()) keep_if_better(step, predicted, earlier, outcome);
  if (!outcome.converged) return outcome;
  Dataset data = dataset(step);
  data.validate_on(step.finer_rows(sampler_of(outcome.posterior)));
  const bool search = earlier.empty() || (was_good && lost);
  const Vector tuned = train_from(step, data, search ? theta_ : earlier, search).theta;
  keep_if_better(step, step.system, tuned, outcome);
  return outcome;
}

bool StepTrainer::is_lost() const { return kept_residual_ > kResolvedResidual; }

bool StepTrainer::may_tune() const {
  return !settings_.follows_paper() && settings_.training.max_evaluations > 0 &&
         gp_.noise_std.value_or(0) == 0;
}

// A march that is barely resolved can go unstable within a few steps.
bool StepTrainer::is_slipping(const StepProblem& step, const NewtonOutcome& outcome) const {
  return kept_residual_ > kWatchedResidual &&
         residual_of(step, outcome) > std::max(kGoodResidual, kResidualGrowth * kept_residual_);
}

bool StepTrainer::try_first(const StepProblem& step) {
  maximise_likelihood(step, true);
  if (residual_of(step, solve_by_newton(step.system, gp_, theta_)) > kGoodResidual) theta_.clear();
  return !theta_.empty();
}

NewtonOutcome StepTrainer::solve(const StepProblem& step, bool retraining) {
  follow_front(step);
  if (!retraining) {
    const PdeSystem predicted = step.system;
    NewtonOutcome outcome = solve_by_newton(step.system, gp_, theta_);
    if (!may_tune() || !is_slipping(step, outcome)) return outcome;
    step.system = predicted;
  }
  return train_and_solve(step, theta_.empty());
}

NewtonOutcome StepTrainer::solve_afresh(const StepProblem& step) {
  return train_and_solve(step, true);
}

}  // namespace nngp
