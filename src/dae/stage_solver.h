#pragma once

#include <deque>
#include <functional>

#include "dae/linear_solver.h"
#include "dae/radau_tableau.h"

namespace nngp::inline dae {

// The simplified Newton system of a Radau IIA step, (I ⊗ ∂F/∂y + A⁻¹/h ⊗ ∂F/∂y') Δ = -R, where A is
// the Butcher matrix. In the eigenvectors of A⁻¹ it falls apart into one real system and one
// complex system for each pair of eigenvalues λ, with the shifts λ/h (Hairer and Wanner, section
// IV.8).
class StageSolver {
 public:
  // The number of stages is odd.
  StageSolver(const DaeSystem& system, PreconditionerLadder& ladder, int stages);

  [[nodiscard]] const arma::vec& fractions() const { return tableau_.fractions; }
  // y' at the stages, from y at the fractions. Each is a column.
  [[nodiscard]] arma::mat rates(const arma::mat& values, double length) const;

  // For steps of this length, from the ladder as it is now. False if it is singular.
  [[nodiscard]] bool factor(double length);
  // Δ from R, with a column for each stage. A column holds `vectors` right-hand sides, with entry i
  // of the k-th at i × vectors + k. False if a linear solve fails.
  [[nodiscard]] bool solve(const arma::mat& residuals, uword vectors, LinearTolerance tolerance,
                           arma::mat& corrections);

  // The real system by itself.
  [[nodiscard]] double real_shift(double length) const {
    return tableau_.eigenvalues[0].real() / length;
  }
  LinearSolver& real_solver() { return solvers_[0]; }

  // These two are of the last factorisation. A costly one takes as long as several time steps.
  [[nodiscard]] bool is_direct() const;
  [[nodiscard]] bool is_costly() const;

  [[nodiscard]] SolverCounts counts() const;

 private:
  bool for_modes(const std::function<bool(int)>& work) const;

  const DaeSystem& system_;
  RadauTableau tableau_;
  std::deque<LinearSolver> solvers_;  // by mode
};

}  // namespace nngp::inline dae
