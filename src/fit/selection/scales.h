#pragma once

#include <vector>

#include "gp/transform.h"
#include "problem/problem.h"

namespace nngp::inline fit {

// The scales that a table's columns suggest, for the evidence to judge.

// Of `transforms`, those that are worth a training on these values.
std::vector<Transform> promising_transforms(const std::vector<Transform>& transforms,
                                            const arma::vec& values);
// All but the identity that can take each of the values.
std::vector<Transform> possible_transforms(const arma::vec& values);

// The inputs that span decades, and are spread more evenly in logarithms.
std::vector<int> inputs_over_decades(const Problem& problem, const arma::mat& points,
                                     const Box& box);
std::vector<LogInput> log_inputs_of(const std::vector<int>& axes, const Box& box);

}  // namespace nngp::inline fit
