#pragma once

#include <vector>

#include "geometry/shape/spacing_field.h"
#include "stencil/features/spacing.h"
#include "stencil/first_order_system.h"

namespace nngp::inline stencil {

// A quick search takes no more probes on a lone line than on each of several.
enum class Probing { kThorough, kQuick };

// A comparison of two solves cannot show a feature that falls between the nodes of both. So the
// formulas are first searched for jumps and narrow features, far more densely than any grid is.
struct Features {
  std::vector<double> breaks;
  // At this spacing the formulas are resolved.
  Spacing spacing;
  // The formulas have the same values and slopes at both ends.
  bool smooth_seam = true;
  // On a shape, in place of the spacing.
  std::vector<Spot> spots{};
};

// For each coordinate of the system's region.
std::vector<Features> find_features(const FirstOrderSystem& pde, double tolerance,
                                    Probing probing = Probing::kThorough);

}  // namespace nngp::inline stencil
