#pragma once

#include "fit/gp_fit.h"
#include "fit/selection/outliers.h"
#include "problem/answer/result.h"

namespace nngp::inline fit {

// What a fit found, in plain words.

// Adds to the result's findings, notes and warnings.
void report_fit(const FitRows& rows, const GpFit& fit, Result& result);
void report_sentinels(const Samples& samples, const Problem& problem, const Sentinels& found,
                      bool left_out, Result& result);
void report_test_sentinels(const Samples& test, const Problem& problem, const Sentinels& found,
                           Result& result);
void report_effects(const Problem& problem, Result& result);

}  // namespace nngp::inline fit
