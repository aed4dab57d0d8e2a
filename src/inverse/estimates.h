#pragma once

#include <cstdint>

#include "inverse/inferred.h"
#include "inverse/variables.h"
#include "problem/answer/inference.h"

namespace nngp::inline inverse {

// The posterior of the variables in the user's terms. `visited` is the part of
// Problem::argument_box that the solution takes.
Inference describe_posterior(const Problem& problem, const Data& data, const Variables& variables,
                             const Inferred& inferred, const Box& visited);

// Independent changes of the values whose squares sum to their covariance, widened so that two of
// them reach as far as a 95% interval. Of very many, the least are merged at random.
arma::mat uncertain_directions(const Variables& variables, const Inferred& inferred,
                               std::uint64_t seed);

}  // namespace nngp::inline inverse
