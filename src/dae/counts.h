#pragma once

namespace nngp::inline dae {

// The work of one solve, or of several.
struct SolverCounts {
  long steps = 0;  // accepted time steps
  long rejected_steps = 0;
  // Steps that ended where a switch in F changed, and those among them in which it changed back at
  // once.
  long switches = 0;
  long chattering_steps = 0;
  long residuals = 0;  // evaluations of F
  long factorisations = 0;
  long newton_iterations = 0;
  long gmres_iterations = 0;
  // All of it in one unit: about the time of a multiplication and an addition in a sparse product.
  double operations = 0;

  SolverCounts& operator+=(const SolverCounts& other) {
    steps += other.steps;
    rejected_steps += other.rejected_steps;
    switches += other.switches;
    chattering_steps += other.chattering_steps;
    operations += other.operations;
    residuals += other.residuals;
    factorisations += other.factorisations;
    newton_iterations += other.newton_iterations;
    gmres_iterations += other.gmres_iterations;
    return *this;
  }

  friend SolverCounts operator+(SolverCounts a, const SolverCounts& b) { return a += b; }
};

}  // namespace nngp::inline dae
