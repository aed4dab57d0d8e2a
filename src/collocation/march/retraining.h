#pragma once

#include <functional>
#include <vector>

#include "collocation/newton.h"
#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// One step's linearised system, and the ways to judge a solution of it.
struct StepProblem {
  double time;
  PdeSystem& system;
  // Where the solution is expected to be steepest. May be empty.
  Vector steepest;
  // The relative residual at fresh points.
  std::function<double(const Sampler&)> residual;
  // The rows at more points.
  std::function<Observations(const Sampler&)> finer_rows;
};

// Keeps the hyperparameters of a march up to date. Each training is appended to `trainings`.
class StepTrainer {
 public:
  StepTrainer(const Problem& problem, const Settings& settings,
              std::vector<TrainingRecord>& trainings);

  // Whether the likelihood alone finds hyperparameters that resolve the step. If so, they are kept.
  bool try_first(const StepProblem& step);

  NewtonOutcome solve(const StepProblem& step, bool retraining);
  // From fresh starts, for when Newton's method has failed.
  NewtonOutcome solve_afresh(const StepProblem& step);

  // Whether the last training failed to resolve its step.
  [[nodiscard]] bool is_lost() const;

 private:
  [[nodiscard]] Dataset dataset(const StepProblem& step) const;
  [[nodiscard]] static double residual_of(const StepProblem& step, const NewtonOutcome& outcome);
  const Attempt& train_from(const StepProblem& step, const Dataset& data, const Vector& theta,
                            bool afresh);
  [[nodiscard]] bool may_tune() const;
  [[nodiscard]] bool is_slipping(const StepProblem& step, const NewtonOutcome& outcome) const;
  void follow_front(const StepProblem& step);
  void maximise_likelihood(const StepProblem& step, bool afresh);
  void keep_if_better(const StepProblem& step, PdeSystem from, const Vector& theta,
                      NewtonOutcome& outcome);
  NewtonOutcome train_and_solve(const StepProblem& step, bool afresh);

  const Settings& settings_;
  std::vector<TrainingRecord>& trainings_;
  GpOptions gp_;
  Vector theta_;
  double lowest_nlml_ = kInfinity;  // per row, since the last fresh starts
  // At the last training: what the likelihood gave, and what was kept.
  double last_residual_ = 0;
  double kept_residual_ = 0;
};

}  // namespace nngp
