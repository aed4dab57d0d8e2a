#pragma once

#include <vector>

#include "fit/conditioning.h"
#include "problem/answer/found_front.h"

namespace nngp::inline fit {

// Gives each of the treatment's fronts its draws, adds their doubt to the `left_out` predictions of
// the kept rows, and describes the fronts. Throws NumericalError.
std::vector<FoundFront> assess_fronts(const FitRows& rows, const KernelTrial& leader,
                                      Treatment& treatment, Moments& left_out);

}  // namespace nngp::inline fit
