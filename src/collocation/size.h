#pragma once

#include "problem/settings.h"

namespace nngp::inline collocation {

// The rows of the first linear system. Throws InputError if even its points would not fit.
int collocation_rows(const Problem& problem, const PointSettings& points);

// The least that the GP's matrices need. More starts run at once only if there is room for them.
double collocation_bytes(const Problem& problem, const Settings& settings, int rows);

}  // namespace nngp::inline collocation
