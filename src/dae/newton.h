#pragma once

#include "dae/linear_solver.h"

namespace nngp::inline dae {

// Solves F(time, y, shift (y - y₀)) = 0 from y₀: a steady problem if the shift is 0, and else a
// backward Euler step of length 1 / shift.
class Newton {
 public:
  struct Options {
    double time = 0;
    double shift = 0;
    // For the last correction, relative to each field's norm.
    double tolerance = 0;
    // The weight of each unknown in that norm: 0 if it need not converge.
    arma::vec mask;
    // Otherwise it gives up as soon as its start proves to be far from a solution.
    bool persists = true;
  };

  Newton(DaeSystem& system, PreconditionerLadder& ladder)
      : system_(system), ladder_(ladder), solver_(system, ladder) {}

  // Damped Newton. Both move `state` only if they succeed, and never across a pole of F or to where
  // it is not finite.
  [[nodiscard]] bool solve(const Options& options, arma::vec& state);
  // Pseudo-transient continuation of a steady problem (Kelley and Keyes 1998), and then Newton. It
  // finds a stable solution from much further away.
  [[nodiscard]] bool solve_pseudo_transient(const Options& options, arma::vec& state);

  // These two are of the last solution. By field: see rounding_noise.
  [[nodiscard]] const arma::vec& noise() const { return noise_; }
  // ‖(∂F/∂y)⁻¹ source‖, or NaN if rounding or a failed solve hides it.
  [[nodiscard]] double response_to(arma::vec source);

  [[nodiscard]] SolverCounts counts() const { return counts_ + solver_.counts(); }

 private:
  arma::vec residual(const Options& options, const arma::vec& start, const arma::vec& state);
  bool correction(const Options& options, const arma::vec& start, const arma::vec& state,
                  arma::vec& step);
  [[nodiscard]] double weighted_norm(const Options& options, const arma::vec& step) const;
  bool line_search(const Options& options, const arma::vec& start, arma::vec& state,
                   arma::vec& step);

  DaeSystem& system_;
  PreconditionerLadder& ladder_;
  LinearSolver solver_;
  arma::vec norms_;  // of the fields
  arma::vec noise_;
  bool has_scales_ = false;  // no field was zero at the last linearisation
  SolverCounts counts_;
};

}  // namespace nngp::inline dae
