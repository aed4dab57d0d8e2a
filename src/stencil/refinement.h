#pragma once

#include <string>
#include <vector>

#include "problem/settings.h"
#include "stencil/comparison.h"

namespace nngp {

struct Refined {
  // The best that was reached.
  Comparison comparison;
  Pass fine;
  // Why the tolerance was not met, with the cure. Empty if it was.
  std::string shortfall{};
  // Why a march was cut short. The rest then covers the times before.
  std::string failure{};
  std::vector<double> report{};
  // The watcher's, in the coarser solve.
  arma::vec coarse_readings{};
};

// solve → solve again, finer → compare → refine where the local error is large. Each pass starts
// over on fixed points, a march too. Throws InputError or NumericalError if there is nothing to
// show.
Refined refine_to_tolerance(const Form& form, const StencilSettings& settings,
                            const std::vector<double>& report, const arma::mat& test_points,
                            PassWatcher* watcher = nullptr);

}  // namespace nngp
