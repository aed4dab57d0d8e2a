#pragma once

#include <cstdint>

#include "fit/selection/comparison.h"
#include "gp/ensemble.h"

namespace nngp::inline fit {

// The ways to condition on all the rows that are kept.
struct Conditioned {
  Ensemble ensemble;
  // Of each of those rows from the others, in the latent units, and its learned noise if that is
  // not the ensemble's.
  Moments left_out;
  arma::vec left_out_noise{};
  double nlml = kNan;
};

// At the leader's θ, or as the average of the contenders.
Conditioned condition_exactly(const FitRows& rows, const Treatment& treatment, Ranking& ranking,
                              std::uint64_t seed);
Conditioned condition_through_inducing(Dataset data, const arma::vec& theta, int count);
Conditioned condition_on_neighbors(const Dataset& data, const arma::vec& theta, int count);

}  // namespace nngp::inline fit
