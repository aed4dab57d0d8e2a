#pragma once

#include "inverse/inferred.h"
#include "inverse/variables.h"

namespace nngp::inline inverse {

// Whether an estimate can be trusted. Each adds its doubts to the warnings of `inferred`.

// (JᵀJ)⁻¹, with a std of at most `largest_std` in every direction. One that J sees only by its own
// error has that std.
arma::mat floored_inverse(const arma::mat& jacobian, double largest_std);

// Of the constants: that the data fix each one, and inside its range. `jacobian` is weighted, by z.
// Returns false if they fix only a combination of some.
bool check_determined(const Variables& variables, const arma::mat& jacobian, Inferred& inferred);

}  // namespace nngp::inline inverse
