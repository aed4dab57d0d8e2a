#pragma once

#include "problem/answer/model.h"

namespace nngp::inline collocation {

// A solve beside a second one at another resolution, at the same probe points.
struct TwoSolves {
  arma::vec own_std;  // the first one's posterior std
  arma::vec differences;
  // What is left of the second one's own error.
  double unseen = 0;
  // The root mean square of the first one's std is cut to this many times that of the estimate.
  double most_std_per_error = kInfinity;
};

ErrorEstimate estimate_error(const TwoSolves& solves);

}  // namespace nngp::inline collocation
