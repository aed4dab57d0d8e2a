#pragma once

#include "stencil/linear_solver.h"

namespace nngp {

// Solves F(time, y, shift (y - start)) = 0: a steady problem if the shift is 0, and else a backward
// Euler step.
class Newton {
 public:
  Newton(GridSystem& system, RoughMatrix& matrix)
      : system_(system), matrix_(matrix), solver_(matrix) {}

  struct Task {
    double time = 0;
    double shift = 0;
    double tolerance = 0;  // of each field's size
    // 1 for each unknown that has to settle, and 0 for the others.
    arma::vec judged;
  };

  // Damped Newton from `state`, which it moves only if it succeeds.
  [[nodiscard]] bool solve(const Task& task, arma::vec& state);
  // Follows a steady problem in a made-up time, with growing steps, to where Newton's method takes
  // over. That finds the solution that is stable, from much further away.
  [[nodiscard]] bool settle(const Task& task, arma::vec& state);

  // These are of the last solution.
  [[nodiscard]] const arma::vec& noise() const { return noise_; }
  // The size of its response to a smooth source, which is NaN if rounding or the solver's failure
  // hides it. Near a resonance that depends on the grid.
  [[nodiscard]] double response() const;

 private:
  bool correct(const Task& task, const arma::vec& start, const arma::vec& state, arma::vec& step);
  [[nodiscard]] double size_of(const Task& task, const arma::vec& step) const;
  bool descend(const Task& task, const arma::vec& start, arma::vec& state, arma::vec& step);

  GridSystem& system_;
  RoughMatrix& matrix_;
  LinearSolver<double> solver_;
  arma::vec sizes_;
  arma::vec noise_;
};

}  // namespace nngp
