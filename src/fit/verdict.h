#pragma once

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline fit {

// Whether a fit can be trusted. Each adds its doubts to the result.

// From the leave-one-out errors of the latent `values`, and the likelihood of those.
struct FitQuality {
  arma::vec values;
  arma::vec left_out_means;
  double nlml;
  int hyperparameters;
  bool averaged;
};

void judge_fit(const Problem& problem, const FitQuality& quality, Result& result);

// Of a table's band, on its test rows or else on those left out in turn.
void judge_band(const Problem& problem, const Prediction& prediction, Result& result);

}  // namespace nngp::inline fit
