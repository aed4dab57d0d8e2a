#pragma once

#include <vector>

#include "inverse/function/linear_model.h"
#include "inverse/inferred.h"

namespace nngp::inline inverse {

// Fronts in the prior of an unknown function. Their points are the centres of its spline's weights.

// Lists of fronts to try, each `known` and one or two more, where the estimate `weights` is
// steepest. The simplest are first.
std::vector<Fronts> front_proposals(const FunctionSpace& function, const arma::vec& weights,
                                    const Fronts& known);

// `front` has its draws, and `inferred` its z and covariance.
FunctionFront describe_function_front(const FunctionSpace& function, const Front& front,
                                      const Inferred& inferred);

}  // namespace nngp::inline inverse
