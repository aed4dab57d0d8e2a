#pragma once

#include <vector>

#include "base/statistics.h"

namespace nngp::inline gp {

// How the noise varies: the log of a factor on its variance is a sum of terms.
struct NoiseTerm {
  static constexpr int kOfMean = -1;

  // The input that it follows, or the fitted mean.
  int axis = kOfMean;
  // At even knots from `lower` to `upper`. It is linear between them and constant beyond.
  double lower = 0;
  double upper = 0;
  arma::vec values;
  // Its knots are the levels of a category, and a new level gets the noisiest's value.
  bool by_level = false;

  [[nodiscard]] double at(double x) const;
};

struct NoiseProfile {
  std::vector<NoiseTerm> terms;

  [[nodiscard]] arma::vec factors(const arma::mat& points, const arma::vec& means) const;
};

// Each row as predicted from the others: value - mean ~ N(0, other_variances + noise × factor).
struct NoiseEvidence {
  const arma::mat& points;
  const std::vector<int>& levels;  // as KernelSpec's
  arma::vec means;
  arma::vec residuals;
  arma::vec other_variances;
  double noise;
};

struct LearnedProfile {
  NoiseProfile profile;
  // The log evidence that it gains on constant noise, and what its freedom has cost of that.
  double gain = 0;
  double penalty = 0;
};

// Adds the best term while that gains more than `worthwhile`. If `forced`, the first need not.
LearnedProfile learn_noise_profile(const NoiseEvidence& evidence, double worthwhile, bool forced);

}  // namespace nngp::inline gp
