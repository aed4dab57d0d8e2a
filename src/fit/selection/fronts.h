#pragma once

#include <optional>

#include "fit/selection/comparison.h"

namespace nngp::inline fit {

// A treatment with fronts, and a kernel that was trained with them.
struct FrontFit {
  Treatment treatment;
  KernelTrial trial;
};

// The fronts that the evidence supports, or as many as the settings ask for, beginning from those
// of `treatment`. The trial is one of `ranking`'s kernels or a Matérn kernel, trained on some of
// the rows. Empty if the fronts are those that there were. Throws NumericalError.
std::optional<FrontFit> search_fronts(const FitRows& rows, const Treatment& treatment,
                                      const Ranking& ranking);

// Trains the fronts and the kernel together. Of many rows it takes those that say most about the
// fronts, and θ is then for those rows. Throws NumericalError.
FrontFit refined_fronts(const FitRows& rows, FrontFit fit);

// The treatment that keeps few enough rows for an exact fit: all, or else those nearest to the
// fronts and a sample of the others.
Treatment around_fronts(const FitRows& rows, const Treatment& treatment);

}  // namespace nngp::inline fit
