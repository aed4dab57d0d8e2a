#pragma once

#include "gp/dataset.h"
#include "gp/fronts/front.h"

namespace nngp::inline gp {

struct TrainedFronts {
  Fronts fronts;
  arma::vec theta;
  // In the user's units.
  double nlml = kInfinity;
};

// Maximum likelihood in θ and the fronts together, with the prior of their shapes. `data` is one
// block of plain values at `points`, with an input for each front. Throws NumericalError.
TrainedFronts train_fronts(Dataset data, const arma::mat& points, TrainedFronts start,
                           int max_evaluations);

}  // namespace nngp::inline gp
