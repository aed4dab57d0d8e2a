#pragma once

#include "problem/model.h"

namespace nngp {

// A solve beside a second one at another resolution, at the same probe points.
struct TwoSolves {
  arma::vec own_std;  // the first one's posterior std
  arma::vec gaps;
  // The size of an error that the gaps may not show.
  double unseen = 0;
  // The posterior std of exact rows is often far above the error, at the level of the jitter or of
  // a worst case. Its root mean square is cut to this many times that of the estimate. With noisy
  // data the std is real, and this is infinite.
  double most_std_per_error = kInfinity;
};

ErrorEstimate estimate_error(const TwoSolves& solves);

}  // namespace nngp
