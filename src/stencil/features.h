#pragma once

#include <vector>

#include "geometry/shape/spacing_field.h"
#include "stencil/form.h"
#include "stencil/spacing.h"

namespace nngp {

// A quick search takes no more probes on a lone line than on each of several.
enum class Probing { kThorough, kQuick };

// Two solves agree on what both miss. So before any solve, the formulas themselves are searched for
// jumps and for narrow features, far more densely than any grid would see them.
struct Features {
  std::vector<double> breaks;
  // At this spacing the formulas are resolved.
  Spacing spacing;
  // The formulas have the same values and slopes at both ends.
  bool smooth_seam = true;
  // On a shape, in place of the spacing.
  std::vector<Spot> spots{};
};

// For each coordinate of the form's region.
std::vector<Features> find_features(const Form& form, double tolerance,
                                    Probing probing = Probing::kThorough);

}  // namespace nngp
