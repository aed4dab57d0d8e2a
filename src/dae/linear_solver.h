#pragma once

#include <memory>

#include "dae/counts.h"
#include "dae/dae_system.h"

namespace nngp::inline dae {

// When GMRES may stop. Errors are root mean squares in units of the preconditioner's scales.
struct LinearTolerance {
  double absolute;
  double relative;  // to the solution
};

// Solves (∂F/∂y + shift ∂F/∂y') x = b: directly if the preconditioner is exact, and else by GMRES.
template <class Number>
class LinearSolver {
 public:
  LinearSolver(const DaeSystem& system, const Preconditioner& preconditioner);

  // False if the preconditioner is singular.
  [[nodiscard]] bool factor(Number shift);
  // For each column, in place. False if one does not converge, or is not finite.
  [[nodiscard]] bool solve(arma::Mat<Number>& b, LinearTolerance tolerance);

  [[nodiscard]] const SolverCounts& counts() const { return counts_; }

 private:
  [[nodiscard]] bool iterate(arma::Col<Number>& x, LinearTolerance tolerance);

  const DaeSystem& system_;
  const Preconditioner& preconditioner_;
  std::unique_ptr<ShiftedInverse<Number>> inverse_;
  Number shift_ = 0;
  InverseCost cost_;
  SolverCounts counts_;
};

// For each field, the norm of the change that rounding errors in F make in the solution near
// `state`. It is one random sample, with a fixed seed.
arma::vec rounding_noise(const DaeSystem& system, LinearSolver<double>& solver,
                         const arma::vec& state, double shift);

}  // namespace nngp::inline dae
