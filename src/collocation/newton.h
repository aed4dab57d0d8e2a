#pragma once

#include <memory>

#include "collocation/pde_system.h"

namespace nngp {

struct NewtonOutcome {
  std::shared_ptr<Posterior> posterior;
  // Of the last linear solve.
  Observations blocks;
  Vector row_factors;
  bool converged = false;
};

// The user's guess, the initial values held for all time, or a smooth fit to the linear rows.
Sampler first_guess(const PdeSystem& system);

// Damped Newton from the system's current state, at fixed hyperparameters. A linear system takes
// one solve. The state is left at the last linearisation.
NewtonOutcome solve_by_newton(PdeSystem& system, const GpOptions& options, ConstSpan theta);

}  // namespace nngp
