#pragma once

#include <memory>

#include "inverse/noise/correlation.h"
#include "optimize/gauss_newton.h"

namespace nngp::inline inverse {

// A noise model at fixed means, as the map from residuals μ - y to ones whose half sum of squares
// is the misfit -log p(y | μ). For a detection limit that is -log Φ(u), with u the stds by which μ
// is on the stated side of it.
class Whitening {
 public:
  // The variances go with the means y + `residuals`. `innovations` is null for white noise.
  Whitening(std::shared_ptr<const Data> data, const NoiseModel& model, const arma::vec& residuals,
            std::shared_ptr<const Innovations> innovations = nullptr);

  // `levels` is by group, and is ignored where there are error bars. The Jacobian may have no
  // columns.
  [[nodiscard]] Linearised apply(const Linearised& raw, const arma::vec& levels) const;
  // The same for a small change of the means, in which the limits have no part.
  [[nodiscard]] arma::vec of_change(const arma::vec& change, const arma::vec& levels) const;
  // For each measurement: -∂misfit/∂log(level), which is the square of its whitened residual unless
  // it is a limit.
  [[nodiscard]] arma::vec squares(const Linearised& raw, const arma::vec& levels) const;
  // The rest of -log p(y | μ): the sum of the logarithms of the innovations' stds, in the data's
  // units.
  [[nodiscard]] double log_determinant(const arma::vec& levels) const;
  // For each measurement, the std of its noise in the data's units.
  [[nodiscard]] arma::vec stds(const arma::vec& levels) const {
    return data_->noise(levels) % shapes_;
  }

  // For each measurement, the degrees of freedom that it gives the level. A detection limit gives
  // none, and a count whose mean is below the floor only that share of one.
  [[nodiscard]] const arma::vec& freedoms() const { return freedoms_; }

 private:
  [[nodiscard]] Linearised standardised(Linearised raw, const arma::vec& levels) const;

  std::shared_ptr<const Data> data_;
  std::shared_ptr<const Innovations> innovations_;
  arma::vec shapes_;  // the stds at unit level
  arma::vec freedoms_;
  arma::uvec logged_;
  arma::uvec limits_;
};

}  // namespace nngp::inline inverse
