#pragma once

#include <cstdint>
#include <vector>

#include "gp/kernel_choice.h"
#include "gp/posterior.h"

namespace nngp::inline gp {

// Bayesian averaging over kernels and their hyperparameters, for one block of plain values.

// The posterior of the hyperparameters about their most probable θ. Its cost is that of the user's
// values, and of the kernel's own prior odds. Throws NumericalError.
Laplace hyperparameter_posterior(const Dataset& data, const arma::vec& theta);

struct Average {
  // Equally likely draws of the kernel and its hyperparameters, the likeliest kernel's first.
  std::vector<Posterior> members;
  // The mean of their learned noise variances, in the user's units.
  double noise_variance = 0;
  // What each row is predicted to be by an average that has not seen it, with the noise it expects.
  Moments left_out;
  arma::vec left_out_noise;
};

// `trials` have their posteriors, and `datasets` the same rows under each one's kernel. Writes each
// trial's weight.
Average average_over(std::vector<KernelTrial>& trials, const std::vector<Dataset>& datasets,
                     const TrainingOptions& training, std::uint64_t seed);

// The mean and std of an equal mixture.
Moments mixture_moments(const std::vector<Posterior>& members, const arma::mat& points);

}  // namespace nngp::inline gp
