#pragma once

#include "problem/settings.h"

namespace nngp::inline fit {

// Kernels are compared, and the training of a larger model begins, on this many rows: a
// likelihood then takes a few hundredths of a second. About twice as many are not worth a subset.
inline constexpr int kPilotRows = 700;
inline constexpr int kPilotRowsTolerated = 1500;

// How many of `count` samples points.holdout takes for testing.
int held_out_count(int count, double holdout);

// The samples that a function or table is trained on. Throws InputError.
int training_rows(const Problem& problem, const PointSettings& points);

// What model.inducing is unless given: 0 while an exact fit of so many rows is affordable.
int default_inducing(int rows);

// The least that a GP's matrices need. More starts run at once only if there is room for them.
double fit_bytes(int rows, const Settings& settings);

}  // namespace nngp::inline fit
