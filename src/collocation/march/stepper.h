#pragma once

#include <memory>

#include "base/random.h"
#include "collocation/march/assimilation.h"
#include "collocation/march/retraining.h"

namespace nngp::inline collocation {

struct Step {
  double time = 0;
  std::shared_ptr<const Posterior> posterior;
  Observations blocks;
  double nlml = kNan;  // of the posterior
  Verification verification{};
};

// Takes one implicit time step after another. A copy carries on independently, with the same
// trainer.
class Stepper {
 public:
  Stepper(const Pde& pde, const Settings& settings, Trainer& trainer);

  [[nodiscard]] double time() const { return history_.time(); }

  // The step at t = 0 is empty when the march starts from the formula itself.
  Step start();
  // A regression on samples of problem.initial.
  Step fit_initial(int count);
  // Throws NumericalError.
  Step advance(double time, bool reported);
  // Whether a first step to `time` would be well resolved.
  bool resolves_first_step(double time);

 private:
  // Returns the steepest place, if it looked.
  arma::vec place_points(double time, bool retraining);
  [[nodiscard]] PdeSystem system_at(double time) const;
  Solution solve(PdeSystem system, const arma::vec& steepest, bool retraining);
  Posterior with_carried_covariance(const Solution& solution);
  Posterior with_measurements(const Posterior& posterior, double time, Observations& blocks);

  const Pde& pde_;
  const Problem& problem_;
  const Settings& settings_;
  Trainer& trainer_;
  Random random_;
  History history_;
  Assimilation assimilation_;
  Retraining retraining_;
  arma::mat interior_;
  int steps_ = 0;
};

}  // namespace nngp::inline collocation
