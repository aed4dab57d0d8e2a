#include "collocation/band.h"

#include <algorithm>

namespace nngp {

// Two solves also agree where they merely cross, so half the root mean square gap holds everywhere.
ErrorEstimate estimate_error(const TwoSolves& solves) {
  const double gap = root_mean_square(solves.gaps);
  const double error = std::max(gap, solves.unseen);
  const double own = root_mean_square(solves.own_std);
  const bool capped = error > 0 && own > solves.most_std_per_error * error;
  return {capped ? solves.most_std_per_error * error / own : 1, std::max(gap / 2, solves.unseen)};
}

}  // namespace nngp
