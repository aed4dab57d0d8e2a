#pragma once

#include "gp/fronts/front.h"
#include "gp/posterior.h"

namespace nngp::inline gp {

// A front's height at x is h(x) = f(x, σ = 1) - f(x, σ = -1). In both functions the posterior has
// an input for each of `fronts`, and was conditioned on rows at `points`.

// The mean of h along front `index`.
MeanAndStd height_of(const Posterior& posterior, const Fronts& fronts, int index,
                     const arma::mat& points);

// Whether h is clearly not 0 along the front, and alike on its two sides. If it passes through 0
// there, the sides meet in a kink, whose place the front does not know and a deep kernel fits
// better.
bool separates_sides(const Posterior& posterior, const Fronts& fronts, int index,
                     const arma::mat& points);

}  // namespace nngp::inline gp
