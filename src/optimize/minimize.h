#pragma once

#include "geometry/box.h"
#include "optimize/objective.h"

namespace nngp::inline optimize {

enum class Method { kConjugateGradient, kLbfgs };

struct MinimizeOptions {
  Method method = Method::kConjugateGradient;
  // 0 only evaluates the start.
  int max_evaluations = 200;
  // No variable moves further in one step. Longer first steps jump to "all is noise" optima.
  double max_move = 2;
  // Converged when three steps in a row together gain less than this.
  double value_tolerance = 1e-4;
  // Converged when no free component of the gradient exceeds this.
  double gradient_tolerance = 1e-6;
  // Conjugate gradients restart every few steps, preconditioned by the curvature seen so far.
  bool preconditioned = false;
};

// Polak-Ribière conjugate gradients or L-BFGS along paths projected into `bounds`, with a Wolfe
// line search. An objective that fails at the start gives Stop::kFailed instead of throwing.
Minimum minimize(const Objective& objective, arma::vec start, const Box& bounds,
                 const MinimizeOptions& options);

}  // namespace nngp::inline optimize
