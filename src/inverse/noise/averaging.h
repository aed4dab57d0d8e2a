#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "inverse/noise/whitening.h"
#include "inverse/variables.h"

namespace nngp::inline inverse {

// The problem linearised at some z, under one noise model.
struct NoiseFit {
  NoiseModel model;
  std::shared_ptr<const Whitening> whitening;
  // By group: its level by restricted maximum likelihood, the degrees of freedom of that, and the
  // floor that the solver's own error sets.
  arma::vec levels{};
  arma::vec freedoms{};
  arma::vec least_levels{};
  // The Gauss-Newton step, and about its end Student's t with this scale and, for each variable,
  // these degrees of freedom.
  arma::vec step{};
  arma::mat covariance{};
  arma::vec variable_freedoms{};
  // -log p(y | z) at z itself; -log of Laplace's evidence times the prior; and its posterior share.
  double cost = kInfinity;
  double evidence_cost = kInfinity;
  double weight = 1;
};

// Fits noise models to the residuals at one z, which the solver knows to a relative `tolerance`.
class NoiseFitter {
 public:
  NoiseFitter(const Problem& problem, std::shared_ptr<const Data> data, const Variables& variables);

  [[nodiscard]] NoiseFit fit(const NoiseModel& model, const Linearised& raw, const arma::vec& z,
                             double tolerance) const;
  // The best first, and without those that no change of z nearby could bring back.
  [[nodiscard]] std::vector<NoiseFit> weigh(const std::vector<NoiseModel>& models,
                                            const Linearised& raw, const arma::vec& z,
                                            double tolerance) const;

 private:
  [[nodiscard]] std::shared_ptr<const Innovations> innovations_of(
      const Correlation& correlation) const;
  [[nodiscard]] NoiseFit fit_with(const NoiseModel& model,
                                  std::shared_ptr<const Innovations> innovations,
                                  const Linearised& raw, const arma::vec& z,
                                  double tolerance) const;
  void update_levels(NoiseFit& fit, const arma::vec& squares, const arma::vec& leverages) const;

  std::shared_ptr<const Data> data_;
  const Variables& variables_;
  int time_;
  // Without and with joined sensors, each made when it is first needed.
  mutable std::array<std::optional<ResidualNeighbors>, 2> neighborhoods_;
};

// The mixture of the fits' posteriors, about the z that they were made at.
struct NoiseAverage {
  arma::vec step;
  arma::mat covariance;
  arma::mat ends;  // of each variable's 95% interval, as two columns
};
arma::vec mean_step(const std::vector<NoiseFit>& fits);
// `extra` is added to the covariance of each.
NoiseAverage average_over(const std::vector<NoiseFit>& fits, const arma::mat& extra);

}  // namespace nngp::inline inverse
