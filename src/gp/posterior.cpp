#include "gp/posterior.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/error.h"
#include "base/linalg.h"
#include "base/parallel.h"
#include "gp/factorization.h"
#include "kernel/covariance.h"

namespace nngp {
namespace {

// Points predicted at a time.
constexpr int kChunk = 256;

// Of the last block, which holds the measurements if there are any.
double typical_measurement_noise(const Dataset& data, const Vector& noise) {
  if (data.blocks.back().order() > 0) return 0;
  return mean_of(ConstSpan(noise).last(data.blocks.back().size()));
}

}  // namespace

Posterior::Posterior(const Dataset& data, ConstSpan theta)
    : Posterior(PosteriorState{data.options.kernel,
                               data.scaling,
                               Vector(theta.begin(), theta.end()),
                               data.blocks,
                               data.noise_variances(theta),
                               data.options.jitter,
                               data.values,
                               {}}) {
  solve_cholesky(factor_, state_.weights);
  if (!all_finite(state_.weights)) throw NumericalError("the posterior mean is not finite");
  state_.measurement_noise = typical_measurement_noise(data, state_.noise);
}

Posterior::Posterior(PosteriorState state)
    : state_(std::move(state)),
      kernel_(make_kernel(state_.kernel, count_of(state_.scaling.scale))),
      rows_(state_.rows) {
  state_.jitter = factorize(*kernel_, state_.theta, rows_, state_.noise, state_.jitter, factor_);
}

double Posterior::measurement_std() const {
  return state_.scaling.value_scale * std::sqrt(state_.measurement_noise);
}

void Posterior::update_spread(ConstSpan shift, const Matrix& map, double noise) {
  add_scaled(state_.weights, 1, multiply(state_.spread, shift));
  state_.spread = multiply(state_.spread, map);
  state_.measurement_noise = noise / std::pow(state_.scaling.value_scale, 2);
}

Vector Posterior::mean(const Rows& rows) const {
  const Scaling& scaling = state_.scaling;
  Vector means(rows.size());
  parallel_chunks(rows.size(), kChunk, [&](int first, int count) {
    const RowSet part(scaling.to_model(rows.part(first, count)));
    const Vector sums =
        multiply(cross_covariance(*kernel_, state_.theta, part, rows_), state_.weights);
    for (int i = 0; i < count; ++i) {
      means[first + i] =
          scaling.value_offset * rows.on_constant(first + i) + scaling.value_scale * sums[i];
    }
  });
  return means;
}

Moments Posterior::moments(const Matrix& points) const {
  const Scaling& scaling = state_.scaling;
  Moments result{Vector(points.cols()), Vector(points.cols())};
  parallel_chunks(points.cols(), kChunk, [&](int first, int count) {
    const RowSet part(Rows{scaling.to_model(points.columns(first, count))});
    Matrix cross = cross_covariance(*kernel_, state_.theta, part, rows_);
    const Vector sums = multiply(cross, state_.weights);
    Vector carried(count);
    add_row_squares(carried, 1, multiply(cross, state_.spread));
    const Vector prior = prior_variances(*kernel_, state_.theta, part);
    Vector variance = prior;
    solve_triangle_right(cross, factor_, Transpose::kYes);
    add_row_squares(variance, -1, cross);
    for (int i = 0; i < count; ++i) {
      // The subtraction cannot resolve less than this, and a negative result measures its error.
      const double floor = std::numeric_limits<double>::epsilon() * prior[i];
      result.mean[first + i] = scaling.value_offset + scaling.value_scale * sums[i];
      result.std[first + i] =
          scaling.value_scale * std::sqrt(std::max(std::abs(variance[i]), floor) + carried[i]);
    }
  });
  return result;
}

// The mean is y - α / (K⁻¹)ᵢᵢ, and the variance with noise is 1 / (K⁻¹)ᵢᵢ.
Moments Posterior::leave_one_out(const Dataset& data) const {
  const Scaling& scaling = state_.scaling;
  Matrix inverse = factor_;
  invert_triangle(inverse);
  Moments result;
  for (int i = 0; i < size(); ++i) {
    const ConstSpan column = inverse.col(i).subspan(i);
    const double variance = 1 / dot(column, column);
    result.mean.push_back(scaling.value_offset +
                          scaling.value_scale * (data.values[i] - state_.weights[i] * variance));
    result.std.push_back(scaling.value_scale * std::sqrt(std::abs(variance - state_.noise[i])));
  }
  return result;
}

Matrix Posterior::to_rows(const Matrix& points) const {
  return cross_covariance(*kernel_, state_.theta, rows_,
                          RowSet(Rows{state_.scaling.to_model(points)}));
}

Matrix Posterior::prior_covariance(const Matrix& left, const Matrix& right) const {
  return cross_covariance(*kernel_, state_.theta, RowSet(Rows{state_.scaling.to_model(left)}),
                          RowSet(Rows{state_.scaling.to_model(right)}));
}

Vector Posterior::prior_variance(const Matrix& points) const {
  return prior_variances(*kernel_, state_.theta, RowSet(Rows{state_.scaling.to_model(points)}));
}

Matrix Posterior::covariance(const Matrix& points, bool with_spread) const {
  Matrix result;
  fill_gram(*kernel_, state_.theta, RowSet(Rows{state_.scaling.to_model(points)}), 0, result);
  Matrix cross = to_rows(points);
  if (with_spread) add_gram(result, 1, multiply(cross, state_.spread, Transpose::kYes));
  solve_triangle(factor_, cross);
  add_gram(result, -1, cross, Transpose::kYes);
  return result;
}

}  // namespace nngp
