#pragma once

#include "inverse/inferred.h"

namespace nngp::inline inverse {

// Gives profile-likelihood intervals to the constants whose misfit at the ends of their interval is
// not what its curvature promises, or whose interval meets a bound of any. The profile is that of
// the best noise model, and must rise as far as its parabola does over the averaged interval.
// `offset` turns the residuals of quick solves into those of accurate ones.
void profile_intervals(const Variables& variables, Forward& forward, const arma::vec& offset,
                       Inferred& inferred);

}  // namespace nngp::inline inverse
