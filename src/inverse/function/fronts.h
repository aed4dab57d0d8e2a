#pragma once

#include "inverse/function/linear_model.h"
#include "inverse/inferred.h"

namespace nngp::inline inverse {

// Fronts in the prior of an unknown function. Their points are the centres of its spline's weights.

// The candidates beside those `known`, given the present estimate `weights`.
Fronts function_front_candidates(const FunctionSpace& function, FrontScores scores,
                                 arma::vec weights, const Fronts& known);

// `front` has its draws, and `inferred` its z and covariance.
FunctionFront describe_function_front(const FunctionSpace& function, const Front& front,
                                      const Inferred& inferred);

}  // namespace nngp::inline inverse
