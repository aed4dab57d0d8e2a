#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "dae/dae_system.h"

namespace nngp::inline dae {

// A system's preconditioners, from the cheapest (rung 0) to the most robust, shared by its linear
// solvers. Each is set up only when a solver first uses it after a linearisation.
class PreconditionerLadder {
 public:
  // An `exact` one has a single rung, which is worth its cost for many right-hand sides.
  PreconditionerLadder(const DaeSystem& system, bool exact);

  // After each linearisation, with a positive scale for each field.
  void update(const arma::vec& field_scales, double shift);

  [[nodiscard]] int size() const { return count_of(rungs_); }
  // By unknown.
  [[nodiscard]] const arma::vec& scales() const { return context_.scales; }
  [[nodiscard]] const Forecast& forecast(int rung) const { return forecasts_[rung]; }
  // Null if it does not suit the Jacobian. Any work is added to `operations`. Several threads may
  // call it.
  const Preconditioner* prepared(int rung, double& operations);

 private:
  const DaeSystem& system_;
  Preconditioners rungs_;
  SolveContext context_;
  // As they were at the last update, so that no thread's timing shows in them.
  std::vector<Forecast> forecasts_;
  std::mutex preparing_;
  std::vector<std::optional<bool>> suits_;
};

}  // namespace nngp::inline dae
