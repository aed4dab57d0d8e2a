#pragma once

#include <memory>
#include <vector>

#include "gp/approximate/neighbors.h"
#include "gp/fronts/front.h"
#include "gp/noise_profile.h"

namespace nngp::inline gp {

// A fit that is more than one plain posterior. It is Gaussian in the latent value: the target, or
// its logarithm.
struct Ensemble {
  // Equally likely. Empty with `neighbors`.
  std::vector<Posterior> members;
  std::shared_ptr<const NeighborPosterior> neighbors{};
  bool logarithm = false;
  // A new measurement's latent variance is noise_variance × the profile + known_variance.
  double noise_variance = 0;
  NoiseProfile noise_profile{};
  double known_variance = 0;
  // Inputs that it takes as 0.
  std::vector<int> ignored{};
  // The members take each one's σ as a further input. All have the same number of draws.
  Fronts fronts{};

  [[nodiscard]] const PosteriorState& leader() const {
    return neighbors ? neighbors->state() : members[0].state();
  }
  // Whether the first member says all there is.
  [[nodiscard]] bool is_plain() const {
    return members.size() == 1 && !logarithm && noise_profile.terms.empty() && ignored.empty() &&
           fronts.empty();
  }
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

// From the moments of log f to those that users read. The mean is exp(μ + noise / 2), which is what
// measurements average to, and the std a quarter of the width of the band, mean × exp(∓2σ).
Moments from_logarithms(const Moments& logs, const arma::vec& noise_variances);
// The σ of such a mean and std.
inline double log_std_of(double mean, double std) { return std::asinh(2 * std / mean) / 2; }

}  // namespace nngp::inline gp
