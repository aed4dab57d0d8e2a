#pragma once

#include <memory>
#include <vector>

#include "inverse/data.h"

namespace nngp::inline inverse {

using Windows = std::vector<std::shared_ptr<const Data>>;

// Of a march, from the first few measurements, more than `least`, to all. A wrong frequency has
// many minima on a long record, and one on a short. A steady problem has just one.
Windows windows_of(const Problem& problem, const Data& data, int least);

// The part of a window that a fit of its first `fitted` measurements can be carried on to: until
// its `residuals` grow as large as the data, but always a little further. A function, unlike a
// constant, may change at any time. The residuals are empty if the solve failed.
std::shared_ptr<const Data> part_within_reach(const Problem& problem, const Data& window,
                                              int fitted, const arma::vec& residuals);

// For each group, what counts as one std until its noise is known.
arma::vec assumed_levels(const Data& data);

}  // namespace nngp::inline inverse
