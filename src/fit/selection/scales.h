#pragma once

#include <vector>

#include "gp/transform.h"
#include "problem/problem.h"

namespace nngp::inline fit {

// The scales that a table's columns suggest, for the evidence to judge.

// The transforms that are defined at all of a table's `values`, and are worth a training on those
// that are `fitted`.
std::vector<Transform> promising_transforms(const arma::vec& values, const arma::vec& fitted);

// The inputs that span decades, and are spread more evenly in logarithms.
std::vector<int> inputs_over_decades(const Problem& problem, const arma::mat& points,
                                     const Box& box);
std::vector<LogInput> log_inputs_of(const std::vector<int>& axes, const Box& box);

}  // namespace nngp::inline fit
