#pragma once

#include <cstdint>
#include <string>

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline problem {

// Values that come from a problem's formulas.

// The formula at the points, with the problem's noise added. `key` names it in an error.
Samples sample_formula(const Problem& problem, const Formula& formula, const std::string& key,
                       arma::mat points, std::uint64_t seed);
Block initial_block(const Problem& problem, arma::mat points, std::uint64_t seed);
Block measurements_block(const Samples& samples);

// Fills in `exact` from the problem's formula, or else from the test table's own values.
void add_truth(const Problem& problem, const PointSettings& points, Prediction& prediction);
Prediction predict_at(const Problem& problem, const PointSettings& settings, const Slice& slice,
                      const arma::mat& points);

}  // namespace nngp::inline problem
