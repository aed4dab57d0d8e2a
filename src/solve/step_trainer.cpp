#include "solve/step_trainer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solve/verification.h"

namespace nngp {
namespace {

// Per row. A warm start that has lost this much is stuck, and fresh starts join it.
constexpr double kLostLikelihood = 1;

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

// As in a steady problem, the residual takes over where the likelihood is misled.
NewtonOutcome StepTrainer::rescued(const StepProblem& step, NewtonOutcome outcome,
                                   const Vector& earlier) {
  const double residual = residual_of(step, outcome);
  const double before = std::exchange(last_residual_, residual);
  if (residual <= kGoodResidual || !outcome.converged) return outcome;
  Dataset data = dataset(step);
  data.validate_on(step.finer_rows(sampler_of(outcome.posterior)));
  const bool afresh = earlier.empty() || (before <= kGoodResidual && residual > kResolvedResidual);
  const Vector tuned = train_from(step, data, afresh ? theta_ : earlier, afresh).theta;
  NewtonOutcome other = solve_by_newton(step.system, gp_, tuned);
  if (residual_of(step, other) >= residual) return solve_by_newton(step.system, gp_, theta_);
  theta_ = tuned;
  lowest_nlml_ = kInfinity;
  return other;
}

bool StepTrainer::try_first(const StepProblem& step) {
  if (residual_of(step, solve_afresh(step)) > kGoodResidual) theta_.clear();
  return !theta_.empty();
}

NewtonOutcome StepTrainer::solve(const StepProblem& step, bool retraining) {
  follow_front(step);
  const Vector earlier = theta_;
  if (retraining) maximise_likelihood(step, theta_.empty());
  NewtonOutcome outcome = solve_by_newton(step.system, gp_, theta_);
  const bool may_tune = !settings_.follows_paper() && settings_.training.max_evaluations > 0 &&
                        gp_.noise_std.value_or(0) == 0;
  return retraining && may_tune ? rescued(step, std::move(outcome), earlier) : outcome;
}

NewtonOutcome StepTrainer::solve_afresh(const StepProblem& step) {
  maximise_likelihood(step, true);
  return solve_by_newton(step.system, gp_, theta_);
}

}  // namespace nngp
