#pragma once

#include <memory>
#include <vector>

#include "gp/kernel_choice.h"
#include "inverse/forward.h"
#include "problem/answer/found_front.h"

namespace nngp::inline inverse {

struct FunctionFront {
  FoundFront found;
  Front front;
  // The weights that stand for its σ, and the change of g with σ.
  arma::vec sides;
  double half_height;
};

// The posterior of the variables, as a Gaussian.
struct Inferred {
  arma::vec z;
  arma::mat covariance;
  // For each variable, the half-width of its 95% interval in stds: more than 1.96 if the noise is
  // itself uncertain.
  arma::vec reach;
  // For each group whose noise is learned: its std, and the degrees of freedom of that.
  arma::vec levels;
  arma::vec freedoms;
  // The level that the solver's own error sets a floor at.
  arma::vec least_levels;
  // Of the measurements, in units of their noise, by z.
  arma::mat jacobian;
  // The solution at z.
  std::unique_ptr<Accurate> solution;
  // For the functions' prior, best first.
  std::vector<KernelTrial> kernels{};
  Names function_kernels{};  // the best for each function
  std::vector<FunctionFront> fronts{};
  Warnings warnings{};
};

}  // namespace nngp::inline inverse
