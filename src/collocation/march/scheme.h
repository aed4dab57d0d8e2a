#pragma once

#include <memory>
#include <vector>

#include "base/random.h"
#include "collocation/march/assimilation.h"
#include "collocation/march/retraining.h"
#include "collocation/verification.h"

namespace nngp {

struct Step {
  double time = 0;
  std::shared_ptr<const Posterior> posterior;
  Observations blocks;
  Verification verification{};
};

// Takes one implicit time step after another. A copy carries on independently.
class Stepper {
 public:
  // Each training is appended to `trainings`.
  Stepper(const Problem& problem, const Settings& settings, std::vector<TrainingRecord>& trainings);

  [[nodiscard]] double time() const { return history_.time(); }
  [[nodiscard]] const Residual& equation() const { return residuals_->equation; }

  // The step at t = 0 is empty when the march starts from the formula itself.
  Step start();
  // A regression on samples of problem.initial.
  Step fit_initial(int count);
  // Throws NumericalError.
  Step advance(double time, bool verified);
  // Whether a first step to `time` would be well resolved.
  bool resolves_first_step(double time);

 private:
  // Returns the steepest place, if it looked.
  Vector place_points(double time, bool retraining);
  [[nodiscard]] PdeSystem system_at(double time) const;
  StepProblem step_problem(double time, PdeSystem& system, Vector steepest) const;
  void carry_modes(const PdeSystem& system, double time, NewtonOutcome& outcome);

  const Problem& problem_;
  const Settings& settings_;
  std::vector<TrainingRecord>& trainings_;
  std::shared_ptr<const Residuals> residuals_;
  std::vector<Matrix> boundary_;
  Random random_;
  History history_;
  Assimilation assimilation_;
  StepTrainer trainer_;
  Matrix interior_;
  int steps_ = 0;
};

}  // namespace nngp
