#include "gp/posterior.h"

#include <cmath>

#include "base/error.h"
#include "base/linalg.h"
#include "base/process/parallel.h"
#include "gp/factorization.h"
#include "gp/likelihood.h"
#include "kernel/covariance.h"

namespace nngp::inline gp {
namespace {

// Points predicted at a time, so that their covariance with the rows stays in cache.
constexpr int kChunk = 256;

}  // namespace

PosteriorState unsolved_state(const Dataset& data, const arma::vec& theta) {
  const arma::vec noise = data.noise_variances(theta);
  const double of_samples =
      data.samples > 0 ? mean_of(noise.subvec(data.first_sample, arma::size(data.samples, 1))) : 0;
  return {data.options.kernel,
          data.scaling,
          theta,
          data.blocks,
          noise,
          data.options.jitter,
          data.values,
          arma::mat(data.size(), 0),
          of_samples};
}

Posterior::Posterior(const Dataset& data, const arma::vec& theta)
    : Posterior(conditioned(unsolved_state(data, theta))) {}

Posterior Posterior::conditioned(PosteriorState unsolved) {
  Posterior posterior(std::move(unsolved));
  solve_cholesky(posterior.factor(), posterior.state_.weights);
  if (!posterior.state_.weights.is_finite())
    throw NumericalError("the posterior mean is not finite");
  return posterior;
}

Posterior::Posterior(PosteriorState state)
    : state_(std::move(state)),
      kernel_(make_kernel(state_.kernel, count_of(state_.scaling.scale))),
      rows_(state_.rows) {
  const auto factor = std::make_shared<arma::mat>();
  state_.jitter = factorize(*kernel_, state_.theta, rows_, state_.noise, state_.jitter, *factor);
  factor_ = factor;
}

double Posterior::measurement_std() const {
  return state_.scaling.value_scale * std::sqrt(state_.measurement_noise);
}

// The weights respond to the values' errors as they do to the values themselves.
Posterior Posterior::with_uncertain_values(arma::mat modes) const {
  solve_cholesky(factor(), modes);
  Posterior result = *this;
  result.state_.spread = std::move(modes);
  return result;
}

Posterior Posterior::after(const SpreadUpdate& update) const {
  Posterior result = *this;
  result.state_.weights += state_.spread * update.shift;
  result.state_.spread = state_.spread * update.map;
  result.state_.measurement_noise = update.noise / std::pow(state_.scaling.value_scale, 2);
  return result;
}

arma::vec Posterior::mean(const Rows& rows) const {
  const Scaling& scaling = state_.scaling;
  arma::vec means = scaling.value_offset * rows.on_constant();
  parallel_chunks(rows.size(), kChunk, [&](int first, int count) {
    const PackedRows part(scaling.to_model(rows.part(first, count)));
    const arma::vec sums = cross_covariance(*kernel_, state_.theta, part, rows_) * state_.weights;
    means.subvec(first, first + count - 1) += scaling.value_scale * sums;
  });
  return means;
}

arma::mat Posterior::mean_along(const arma::mat& points, int axis, int order) const {
  const Scaling& scaling = state_.scaling;
  const arma::uvec components = order == 2 ? arma::uvec{kJetValue, kJetDirections, kJetOperator}
                                           : arma::uvec{kJetValue, kJetOperator};
  arma::mat means(points.n_cols, components.n_elem, arma::fill::none);
  parallel_chunks(static_cast<int>(points.n_cols), kChunk, [&](int first, int count) {
    const arma::span range(first, first + count - 1);
    const PackedRows part(
        derivative_rows(scaling.to_model(points.cols(range)), axis, order == 2 ? axis : -1));
    means.rows(range) =
        weighted_jets(*kernel_, state_.theta, part, rows_, state_.weights).cols(components);
  });
  for (int k = 0; k <= order; ++k)
    means.col(k) *= scaling.value_scale / std::pow(scaling.scale[axis], k);
  means.col(0) += scaling.value_offset;
  return means;
}

PosteriorTerms Posterior::terms(const PackedRows& scaled_points) const {
  arma::mat cross = cross_covariance(*kernel_, state_.theta, scaled_points, rows_);
  PosteriorTerms result{
      cross * state_.weights, {}, arma::sum(arma::square(cross * state_.spread), 1)};
  const arma::vec prior = prior_variances(*kernel_, state_.theta, scaled_points);
  solve_triangle_right(cross, factor(), Transpose::kYes);
  // The subtraction cannot resolve less than ε of the prior, and a negative result measures its
  // error.
  result.unexplained =
      arma::max(arma::abs(prior - arma::sum(arma::square(cross), 1)), arma::datum::eps * prior);
  return result;
}

Moments Posterior::moments(const arma::mat& points) const {
  const Scaling& scaling = state_.scaling;
  Moments result{arma::vec(points.n_cols), arma::vec(points.n_cols)};
  parallel_chunks(count_of(result.mean), kChunk, [&](int first, int count) {
    const arma::span range(first, first + count - 1);
    const PosteriorTerms part = terms(packed(points.cols(range)));
    result.mean(range) = scaling.value_offset + scaling.value_scale * part.mean;
    result.std(range) = scaling.value_scale * arma::sqrt(part.unexplained + part.spread);
  });
  return result;
}

// The mean is y - α / (K⁻¹)ᵢᵢ, and the variance with noise is 1 / (K⁻¹)ᵢᵢ.
Moments Posterior::leave_one_out(const Dataset& data) const {
  const Scaling& scaling = state_.scaling;
  arma::mat inverse = arma::trimatl(factor());
  invert_triangle(inverse);
  const arma::vec variance = 1 / arma::sum(arma::square(inverse)).t();
  return {scaling.value_offset + scaling.value_scale * (data.values - state_.weights % variance),
          scaling.value_scale * arma::sqrt(arma::abs(variance - state_.noise))};
}

double Posterior::nlml(const Dataset& data) const {
  return data.user_nlml(gaussian_evidence(data.values, arma::dot(data.values, state_.weights),
                                          log_determinant(factor()), Amplitude::kAsGiven)
                            .nlml);
}

PackedRows Posterior::packed(const arma::mat& points) const {
  return PackedRows(Rows{state_.scaling.to_model(points)});
}

arma::mat Posterior::to_rows(const arma::mat& points) const {
  return cross_covariance(*kernel_, state_.theta, rows_, packed(points));
}

arma::mat Posterior::prior_covariance(const arma::mat& left, const arma::mat& right) const {
  return cross_covariance(*kernel_, state_.theta, packed(left), packed(right));
}

arma::vec Posterior::prior_variance(const arma::mat& points) const {
  return prior_variances(*kernel_, state_.theta, packed(points));
}

arma::mat Posterior::covariance(const arma::mat& points, bool with_spread) const {
  arma::mat result;
  fill_gram(*kernel_, state_.theta, packed(points), 0, result);
  arma::mat cross = to_rows(points);
  if (with_spread) add_gram(result, 1, cross.t() * state_.spread);
  solve_triangle(factor(), cross);
  add_gram(result, -1, cross, Transpose::kYes);
  return result;
}

}  // namespace nngp::inline gp
