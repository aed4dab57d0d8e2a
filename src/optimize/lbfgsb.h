#pragma once

#include "optimize/objective.h"

namespace nngp::inline optimize {

// The L-BFGS-B library without bounds, for the many variables of a network. It runs until the
// evaluations are spent or no step lowers f, and returns the lowest point seen.
Minimum minimize_lbfgsb(const Objective& objective, arma::vec start, int max_evaluations);

}  // namespace nngp::inline optimize
