#pragma once

#include "problem/result.h"
#include "problem/settings.h"

// Values that come from a problem's formulas.
namespace nngp {

// The formula at the points, with the problem's noise added.
Block sample_formula(const Problem& problem, const Formula& formula, const std::string& name,
                     Matrix points, std::uint64_t seed);

Block measured_block(const std::string& name, const Samples& samples);

// The initial values of a space-time problem, and the measurements: those that it has.
Observations known_blocks(const Problem& problem, const Settings& settings);

// Fills in `exact` from the problem's formula, or else from the test table's own values.
void add_truth(const Problem& problem, const PointSettings& points, Prediction& prediction);

Prediction predict_at(const Problem& problem, const PointSettings& settings, const Field& field,
                      const Matrix& points);

}  // namespace nngp
