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
// few, and it `may_average`, they are ranked by their evidence. With fronts there are too many
// inputs for spread starts, so each kernel begins like the `known` one. Throws NumericalError.
Ranking compare_kernels(const FitRows& rows, const Treatment& treatment, bool may_average,
                        const KernelTrial& known = {});

}  // namespace nngp::inline fit
