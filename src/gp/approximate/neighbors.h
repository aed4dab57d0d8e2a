#pragma once

#include <memory>

#include "geometry/nearest.h"
#include "gp/likelihood.h"
#include "gp/posterior.h"

namespace nngp::inline gp {

// Nearest-neighbour conditioning (Vecchia 1988): each value depends on the rows nearest to it only.

// Along each axis, in the model's units, how many of the kernel's lengths a unit spans.
arma::vec axis_rates(const KernelSpec& kernel, const arma::vec& theta, int dimension);

// Some rows of `data`, each with its `count` nearest others in the metric of θ. Most take them from
// all the rows. Some take them from sparser samples, which shows the likelihood longer distances.
Dataset with_neighborhoods(const Dataset& data, const arma::vec& theta, int count);

// Adds the gradient, unless `gradient` is null.
Evidence neighbor_evidence(const Dataset& data, const arma::vec& theta, Amplitude amplitude,
                           arma::vec* gradient);

// Points and results are in the user's units.
class NeighborPosterior {
 public:
  // The state has one block of plain values, and those values in place of the weights.
  NeighborPosterior(PosteriorState state, int count);

  [[nodiscard]] const PosteriorState& state() const { return state_; }
  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] Moments moments(const arma::mat& points) const;
  // What these rows get from the others.
  [[nodiscard]] Moments leave_one_out(const arma::uvec& rows) const;
  // The exact GP on the rows nearest to the points, as many as it can afford.
  [[nodiscard]] Posterior near(const arma::mat& points) const;

 private:
  // `skipped` is empty, or has for each point a row that it must not use.
  [[nodiscard]] Moments predict(const arma::mat& scaled_points, const arma::uvec& skipped) const;

  PosteriorState state_;
  int count_;
  std::shared_ptr<const Kernel> kernel_;
  arma::vec rates_;
  NearestPoints tree_;
};

}  // namespace nngp::inline gp
