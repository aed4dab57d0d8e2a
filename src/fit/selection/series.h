#pragma once

#include <map>
#include <string>
#include <vector>

#include "fit/treatment.h"

namespace nngp::inline fit {

// Kernels for trends and seasons, along the inputs that may be a time.

// Trains them, with priors, and returns them best first. A season is added while the evidence for
// it is decisive. Unless `plain` is averaged, they are returned only if the best has more evidence.
std::vector<KernelTrial> series_kernels(const FitRows& rows, const Treatment& treatment,
                                        const KernelTrial& plain);

// Starting values for the periods of a kernel that the user named, from the periodogram.
std::map<std::string, double> period_starts(const FitRows& rows, const Treatment& treatment,
                                            const KernelSpec& kernel);

}  // namespace nngp::inline fit
