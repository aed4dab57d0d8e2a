#pragma once

#include <memory>

#include "gp/dataset.h"

namespace nngp::inline gp {

// All that a posterior needs in order to predict, in the model's units.
struct PosteriorState {
  KernelSpec kernel;
  Scaling scaling;
  arma::vec theta;
  std::vector<Rows> rows;
  arma::vec noise;  // the variance of each row
  double jitter = 0;
  // The mean is k(x, rows) weights.
  arma::vec weights;
  // Further independent errors k(x, rows) spread: uncertainty in the values themselves.
  arma::mat spread;
  // The noise variance of a new measurement.
  double measurement_noise = 0;
};

// With the values where the weights will be.
PosteriorState unsolved_state(const Dataset& data, const arma::vec& theta);

struct Moments {
  arma::vec mean;
  arma::vec std;
};

// At some points, in the model's units: the mean, and the two parts of the variance.
struct PosteriorTerms {
  arma::vec mean;
  arma::vec unexplained;  // by exact values at the rows
  arma::vec spread;
};

// What measurements say of the spread's variables: ξ = shift + map ξ', for new standard normal ξ'.
struct SpreadUpdate {
  arma::vec shift;
  arma::mat map;
  double noise = 0;  // the measurements' variance
};

// A conditioned GP. Points and results are in the user's units.
class Posterior {
 public:
  // Throws NumericalError.
  Posterior(const Dataset& data, const arma::vec& theta);
  explicit Posterior(PosteriorState state);
  static Posterior conditioned(PosteriorState unsolved);

  [[nodiscard]] const PosteriorState& state() const { return state_; }
  [[nodiscard]] int size() const { return rows_.size(); }
  [[nodiscard]] double measurement_std() const;
  // The GP if the rows' values, in the model's units, had the errors `modes` ξ for standard normal
  // ξ.
  [[nodiscard]] Posterior with_uncertain_values(arma::mat modes) const;
  [[nodiscard]] Posterior after(const SpreadUpdate& update) const;

  [[nodiscard]] arma::vec mean(const Rows& rows) const;
  // The mean and its derivatives along an axis, up to order 1 or 2, as columns. One sweep gives
  // all.
  [[nodiscard]] arma::mat mean_along(const arma::mat& points, int axis, int order) const;
  [[nodiscard]] Moments moments(const arma::mat& points) const;

  // What each row of `data`, the plain values it was conditioned on, gets from the other rows.
  [[nodiscard]] Moments leave_one_out(const Dataset& data) const;

  // The NLML of `data`, which it was conditioned on.
  [[nodiscard]] double nlml(const Dataset& data) const;

  // The rest is in the model's units of u: multiply by scaling.value_scale for each factor of u.

  [[nodiscard]] PosteriorTerms terms(const PackedRows& scaled_points) const;
  // k(rows, points)
  [[nodiscard]] arma::mat to_rows(const arma::mat& points) const;
  [[nodiscard]] arma::mat prior_covariance(const arma::mat& left, const arma::mat& right) const;
  [[nodiscard]] arma::vec prior_variance(const arma::mat& points) const;
  // The lower triangle of the covariance at the points, with or without the spread.
  [[nodiscard]] arma::mat covariance(const arma::mat& points, bool with_spread = true) const;
  // The Cholesky factor of the rows' covariance.
  [[nodiscard]] const arma::mat& factor() const { return *factor_; }

 private:
  [[nodiscard]] PackedRows packed(const arma::mat& points) const;
  PosteriorState state_;
  std::shared_ptr<const Kernel> kernel_;
  PackedRows rows_;
  std::shared_ptr<const arma::mat> factor_;
};

}  // namespace nngp::inline gp
