#pragma once

#include <memory>
#include <vector>

#include "dae/counts.h"
#include "dae/preconditioner_ladder.h"

namespace nngp::inline dae {

// When GMRES may stop. Errors are root mean squares in units of the unknowns' scales.
struct LinearTolerance {
  double absolute;
  double relative;  // to the solution
  // To its square, as the error of a Newton step is. No less than `relative` is asked for in any
  // case.
  double quadratic = 0;
};

// Solves (∂F/∂y + shift ∂F/∂y') x = b: directly if its preconditioner is exact, and else by GMRES.
//
// It starts on the ladder's cheapest rung, and climbs once its solves there have taken more work
// than the next rung is forecast to. Work is counted and not timed, so every run chooses alike.
class LinearSolver {
 public:
  // `parts` is 1 for real shifts, and 2 for complex ones.
  LinearSolver(const DaeSystem& system, PreconditionerLadder& ladder, int parts = 1);

  // False if every preconditioner is singular.
  [[nodiscard]] bool factor(Complex shift);
  // For each vector, in place. False if one does not converge, or is not finite.
  [[nodiscard]] bool solve(arma::mat& b, LinearTolerance tolerance);

  // These two are of the last factorisation.
  [[nodiscard]] bool is_direct() const { return ladder_.forecast(rung_).iterations_per_digit == 0; }
  [[nodiscard]] const InverseCost& cost() const { return cost_; }
  [[nodiscard]] const SolverCounts& counts() const { return counts_; }

 private:
  struct Rung {
    std::unique_ptr<ShiftedInverse> inverse;
    // The size of the shift at which it was last given up.
    double given_up_at = -1;
    // The work that it has saved against the next rung's forecast.
    std::optional<double> credit;
  };

  [[nodiscard]] bool stand_on(int first);
  [[nodiscard]] bool has_rival() const { return rung_ + 1 < ladder_.size(); }
  [[nodiscard]] bool solve_on_rung(arma::mat& b, LinearTolerance tolerance);
  [[nodiscard]] bool iterate(arma::mat& x, LinearTolerance tolerance);
  [[nodiscard]] double work_of(double iterations, double solve) const;

  const DaeSystem& system_;
  PreconditionerLadder& ladder_;
  int parts_;
  std::vector<Rung> rungs_;
  int rung_ = 0;
  Complex shift_ = 0;
  InverseCost cost_;
  SolverCounts counts_;
};

// For each field, the norm of the change that rounding errors in F make in the solution near
// `state`. It is one random sample, with a fixed seed.
arma::vec rounding_noise(const DaeSystem& system, LinearSolver& solver, const arma::vec& state,
                         double shift);

}  // namespace nngp::inline dae
