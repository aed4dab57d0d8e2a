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
    // 1 for each unknown that must converge, and 0 for the others.
    arma::vec mask;
  };

  Newton(DaeSystem& system, Preconditioner& preconditioner)
      : system_(system), preconditioner_(preconditioner), solver_(system, preconditioner) {}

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
  Preconditioner& preconditioner_;
  LinearSolver<double> solver_;
  arma::vec norms_;  // of the fields
  arma::vec noise_;
  SolverCounts counts_;
};

}  // namespace nngp::inline dae
