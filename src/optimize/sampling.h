#pragma once

#include <functional>

#include "base/random.h"
#include "optimize/objective.h"

namespace nngp::inline optimize {

// The density exp(-f), for an f that includes an independent Gaussian prior ½ |(x - m) / std|².

// The Gaussian with f's curvature at its minimum: x = mode + root z, for standard normal z.
struct Laplace {
  arma::vec mode;
  arma::mat root;

  // -log ∫ likelihood × prior
  double cost = kNan;
};

// The curvature comes from differences of the gradient, and is never less than the prior's.
// Throws NumericalError.
Laplace laplace_at(const Objective& f, const arma::vec& mode, const arma::vec& prior_std);

// A Markov chain from the mode, a state in each column. It is elliptical slice sampling about a
// Student's t of the Laplace shape (Nishihara, Murray and Adams 2014), which has no step to tune.
// `f` is infinite where there is no density.
arma::mat slice_chain(const std::function<double(const arma::vec&)>& f, const Laplace& shape,
                      int steps, Random& random);

}  // namespace nngp::inline optimize
