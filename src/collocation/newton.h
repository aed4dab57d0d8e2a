#pragma once

#include <memory>
#include <optional>

#include "collocation/verification.h"

namespace nngp::inline collocation {

// A GP conditioned on a system, at fixed hyperparameters.
struct Solution {
  PdeSystem system;  // at its last linearisation
  GpOptions gp{};
  Observations blocks{};
  arma::vec row_factors{};
  std::shared_ptr<const Posterior> posterior{};
  double nlml = kNan;
  bool converged = false;
  // It costs as much as several solves, so only `verified` fills it in.
  std::optional<Verification> verification{};

  [[nodiscard]] const arma::vec& theta() const { return posterior->state().theta; }
  [[nodiscard]] Sampler u() const { return sampler_of(posterior); }
  // Infinite unless converged and verified.
  [[nodiscard]] double residual() const { return verification ? verification->worst() : kInfinity; }
};

// The user's guess, the initial values held for all time, or a smooth fit to the linear rows.
Sampler first_guess(const PdeSystem& system);

// Damped Newton from the system's state. A linear system takes one solve.
Solution solve_by_newton(PdeSystem system, const GpOptions& options, const arma::vec& theta);

Solution verified(Solution solution);
// The one of lower residual; the first if they are equal.
Solution better(Solution first, Solution second);

}  // namespace nngp::inline collocation
