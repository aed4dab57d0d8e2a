#include "collocation/band.h"

#include <algorithm>

namespace nngp::inline collocation {

// Two solves also agree where they merely cross, so half the root mean square difference holds
// everywhere.
ErrorEstimate estimate_error(const TwoSolves& solves) {
  const double difference = root_mean_square(solves.differences);
  const double error = std::max(difference, solves.unseen);
  const double own = root_mean_square(solves.own_std);
  const bool capped = error > 0 && own > solves.most_std_per_error * error;
  return {capped ? solves.most_std_per_error * error / own : 1,
          std::max(difference / 2, solves.unseen)};
}

}  // namespace nngp::inline collocation
