#pragma once

#include <vector>

#include "problem/answer/suggestions.h"

namespace nngp::inline problem {

// The measurements that would teach most about a model's unknowns: each has the greatest variance
// for its noise, given those before it. Only quantities that have been measured are considered.
//
// `candidates` may be empty. Otherwise `times` has for each the first slice at its time.
Suggestions most_instructive(const Model& model, int count, const arma::mat& candidates,
                             const std::vector<int>& times);

}  // namespace nngp::inline problem
