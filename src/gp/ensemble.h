#pragma once

#include <memory>
#include <vector>

#include "gp/approximate/neighbors.h"
#include "gp/fronts/front.h"
#include "gp/noise_profile.h"
#include "gp/transform.h"

namespace nngp::inline gp {

// A fit that is more than one plain posterior. It is Gaussian in the latent value: the target, or
// a transform of it.
struct Ensemble {
  // Equally likely. Empty with `neighbors`.
  std::vector<Posterior> members;
  std::shared_ptr<const NeighborPosterior> neighbors{};
  Transform transform{};
  // A new measurement's latent variance is noise_variance × the profile + known_variance.
  double noise_variance = 0;
  NoiseProfile noise_profile{};
  double known_variance = 0;
  // Inputs that it takes as 0.
  std::vector<int> ignored{};
  // The members take each one's σ as a further input. All have the same number of draws.
  Fronts fronts{};
  // No front depends on one of these.
  std::vector<LogInput> log_inputs{};

  [[nodiscard]] const PosteriorState& leader() const {
    return neighbors ? neighbors->state() : members[0].state();
  }
  // Whether the first member says all there is.
  [[nodiscard]] bool is_plain() const;
  // As the members take them.
  [[nodiscard]] arma::mat seen(const arma::mat& points) const;
  [[nodiscard]] Moments latent(const arma::mat& points) const;
  [[nodiscard]] arma::vec latent_mean(const arma::mat& points) const;
  // By how much each draw of the fronts changes the latent mean, for those points where any does.
  struct FrontShifts {
    arma::uvec points;
    arma::mat shifts;  // a row for each of those, and a column for each draw
  };
  [[nodiscard]] FrontShifts front_shifts(const arma::mat& points) const;
  [[nodiscard]] arma::vec learned_noise(const arma::mat& points,
                                        const arma::vec& latent_means) const {
    return noise_variance * noise_profile.factors(points, latent_means);
  }
};

}  // namespace nngp::inline gp
