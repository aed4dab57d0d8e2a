#pragma once

namespace nngp::inline dae {

// The work of one solve, or of several.
struct SolverCounts {
  long steps = 0;  // accepted time steps
  long rejected_steps = 0;
  long residuals = 0;  // evaluations of F
  long factorisations = 0;
  long newton_iterations = 0;
  long gmres_iterations = 0;

  SolverCounts& operator+=(const SolverCounts& other) {
    steps += other.steps;
    rejected_steps += other.rejected_steps;
    residuals += other.residuals;
    factorisations += other.factorisations;
    newton_iterations += other.newton_iterations;
    gmres_iterations += other.gmres_iterations;
    return *this;
  }

  friend SolverCounts operator+(SolverCounts a, const SolverCounts& b) { return a += b; }
};

}  // namespace nngp::inline dae
