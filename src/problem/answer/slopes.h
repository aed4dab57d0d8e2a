#pragma once

#include "problem/answer/model.h"

namespace nngp::inline problem {

// The derivative of the noise-free function by one input, in the user's units, with its std. It is
// the central difference over a ten-thousandth of the input's range, so every kind of model has it.
Moments slopes_along(const Slice& slice, const Box& box, const arma::mat& points, int axis);

}  // namespace nngp::inline problem
