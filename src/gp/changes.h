#pragma once

#include "gp/posterior.h"

namespace nngp::inline gp {

// The variance of f(b) - f(a) for each pair of columns, in the user's units.
arma::vec variances_of_changes(const Posterior& posterior, const arma::mat& a, const arma::mat& b);

}  // namespace nngp::inline gp
