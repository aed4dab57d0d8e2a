#pragma once

#include <vector>

#include "fit/treatment.h"

namespace nngp::inline fit {

// The kernels that were trained on some rows, best first.
struct Ranking {
  std::vector<KernelTrial> trials;
  // How many of the first are fit to be saved. If the first is averaged, all of these are.
  int contenders = 1;

  [[nodiscard]] const KernelTrial& leader() const { return trials[0]; }
};

// Trains the kernel that the settings name, or compares those of `auto`. Where a table's rows are
// few, and it `may_average`, they are ranked by their evidence. Throws NumericalError.
Ranking compare_kernels(const FitRows& rows, const Treatment& treatment, bool may_average);

}  // namespace nngp::inline fit
