#pragma once

#include <memory>

#include "gp/dataset.h"

namespace nngp {

// All that a posterior needs in order to predict, in the model's units.
struct PosteriorState {
  KernelSpec kernel;
  Scaling scaling;
  Vector theta;
  std::vector<Rows> rows;
  Vector noise;  // the variance of each row
  double jitter = 0;
  // The mean is k(x, rows) weights.
  Vector weights;
  // Further independent errors k(x, rows) spread: uncertainty in the values themselves.
  Matrix spread;
  // The noise variance of a new measurement.
  double measurement_noise = 0;
};

struct Moments {
  Vector mean;
  Vector std;
};

// A conditioned GP. Points and results are in the user's units.
class Posterior {
 public:
  // Throws NumericalError.
  Posterior(const Dataset& data, ConstSpan theta);
  explicit Posterior(PosteriorState state);

  [[nodiscard]] const PosteriorState& state() const { return state_; }
  [[nodiscard]] int size() const { return rows_.size(); }
  [[nodiscard]] double measurement_std() const;
  void set_spread(Matrix spread) { state_.spread = std::move(spread); }
  // Measurements with this noise variance turned the spread's variables ξ into shift + map ξ'.
  void update_spread(ConstSpan shift, const Matrix& map, double noise);

  [[nodiscard]] Vector mean(const Rows& rows) const;
  [[nodiscard]] Moments moments(const Matrix& points) const;

  // What each row of `data`, the plain values it was conditioned on, gets from the other rows.
  [[nodiscard]] Moments leave_one_out(const Dataset& data) const;

  // The rest is in the model's units of u: multiply by scaling.value_scale for each factor of u.

  // k(rows, points)
  [[nodiscard]] Matrix to_rows(const Matrix& points) const;
  [[nodiscard]] Matrix prior_covariance(const Matrix& left, const Matrix& right) const;
  [[nodiscard]] Vector prior_variance(const Matrix& points) const;
  // The lower triangle of the covariance at the points, with or without the spread.
  [[nodiscard]] Matrix covariance(const Matrix& points, bool with_spread = true) const;
  // The Cholesky factor of the rows' covariance.
  [[nodiscard]] const Matrix& factor() const { return factor_; }

 private:
  PosteriorState state_;
  std::shared_ptr<const Kernel> kernel_;
  RowSet rows_;
  Matrix factor_;
};

}  // namespace nngp
