#pragma once

#include <string>
#include <vector>

#include "problem/model.h"
#include "stencil/pass.h"

namespace nngp {

// Two solves side by side. The finer is the answer, and the gap between them its error.
struct Comparison {
  // By reported time and then by quantity; only by quantity if steady or the path is kept.
  std::vector<Slice> slices;
  // The largest relative L2 gap, and the quantity that has it.
  double error = 0;
  std::string worst{};
  bool of_rounding = false;
};

// The gap is taken over the domain, and over the test points too.
// The error is taken to be `error_per_gap` times the gap.
Comparison compare_passes(const Form& form, const Pass& coarse, const Pass& fine,
                          const arma::mat& test_points, double tolerance, double error_per_gap);

}  // namespace nngp
