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
  StageSolver(const DaeSystem& system, const Preconditioner& preconditioner, int stages);

  [[nodiscard]] const arma::vec& fractions() const { return tableau_.fractions; }
  // y' at the stages, from their increments on the start of the step. Each stage is a column.
  [[nodiscard]] arma::mat rates(const arma::mat& increments, double length) const {
    return increments * (tableau_.differentiation / length);
  }

  // For steps of this length, from the preconditioner as it is now. False if it is singular.
  [[nodiscard]] bool factor(double length);
  // Δ from R, with a column for each stage. A column holds `vectors` right-hand sides, with entry i
  // of the k-th at i × vectors + k. False if a linear solve fails.
  [[nodiscard]] bool solve(const arma::mat& residuals, uword vectors, LinearTolerance tolerance,
                           arma::mat& corrections);

  // The real system by itself.
  [[nodiscard]] double real_shift(double length) const {
    return tableau_.eigenvalues[0].real() / length;
  }
  LinearSolver<double>& real_solver() { return real_solver_; }

  [[nodiscard]] SolverCounts counts() const;

 private:
  bool for_modes(const std::function<bool(int)>& work) const;

  const Preconditioner& preconditioner_;
  RadauTableau tableau_;
  LinearSolver<double> real_solver_;
  std::deque<LinearSolver<Complex>> complex_solvers_;
};

}  // namespace nngp::inline dae
