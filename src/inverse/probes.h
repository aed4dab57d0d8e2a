#pragma once

#include <vector>

#include "inverse/forward.h"
#include "problem/answer/inference.h"

namespace nngp::inline inverse {

// What quick solves show away from the measurements.

// By field, the least and the largest value that it takes in any experiment, or was measured at.
// Only the measurements count if the solve fails.
Box field_ranges(const Problem& problem, const Forward& forward, const arma::vec& values);

// A curve for each sensor and experiment, unless a column has too many to tell apart in a plot.
std::vector<FittedCurve> fitted_curves(const Problem& problem, const Forward& forward,
                                       const arma::vec& values);

}  // namespace nngp::inline inverse
