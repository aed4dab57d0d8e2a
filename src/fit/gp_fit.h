#pragma once

#include <vector>

#include "fit/conditioning.h"
#include "problem/answer/found_front.h"

namespace nngp::inline fit {

// A GP of some samples, with the treatment and the kernels that were found for them.
struct GpFit {
  Treatment treatment;
  Ranking ranking;
  Conditioned model;
  // Rows that would have been left out, if outliers were resisted.
  arma::uvec suspects;
  std::vector<FoundFront> fronts{};
};

// Throws NumericalError.
GpFit fit_gp(const FitRows& rows);

}  // namespace nngp::inline fit
