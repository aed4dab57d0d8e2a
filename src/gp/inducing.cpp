#include "gp/inducing.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "base/error.h"
#include "base/interrupt.h"
#include "base/linalg.h"
#include "base/parallel.h"
#include "gp/factorization.h"
#include "kernel/covariance.h"

namespace nngp {
namespace {

constexpr int kBlockRows = 512;
// Sums are kept in this many parts whatever the thread count, so they always round alike.
constexpr int kParts = 8;
constexpr int kCandidatesPerPoint = 4;
// Of the values' variance. The bound divides by the noise.
constexpr double kLeastNoise = 1e-10;
// Of the noise variance.
constexpr double kNegligibleVariance = 1e-5;

Vector floored_noise(const Dataset& data, ConstSpan theta) {
  const double size = root_mean_square(data.values);
  Vector noise = data.noise_variances(theta);
  for (double& variance : noise)
    variance = std::max(variance, kLeastNoise * (size > 0 ? size * size : 1));
  return noise;
}

// Some consecutive rows, whitened by their noise.
struct RowBlock {
  int first;
  RowSet rows;
  Matrix features;  // Φᵀ
  Vector values;    // Λ^-½ y
  Vector prior;     // k / Λ
};

class Collapsed {
 public:
  Collapsed(const Dataset& data, ConstSpan theta)
      : data_(data),
        theta_(theta),
        size_(data.inducing.cols()),
        anchors_(Rows{data.inducing}),
        noise_(floored_noise(data, theta)),
        jitter_(
            factorize(*data.kernel, theta, anchors_, Vector(size_), data.options.jitter, root_)) {
    summarise();
  }

  [[nodiscard]] Evidence evidence(Amplitude amplitude) const {
    double log_noise = 0;
    for (const double variance : noise_) log_noise += std::log(variance);
    const Evidence gaussian = gaussian_evidence(
        data_.values, misfit_, log_noise + log_determinant(precision_root_), amplitude);
    return {gaussian.nlml + unexplained_ / 2, jitter_, gaussian.rescaled_by};
  }

  // With g = 1 / rescaled_by, β = B⁻¹ Φ ỹ, r = ỹ - Φᵀβ and M = (B⁻¹ - I) Φ:
  //   ∂/∂k(Z, X) = L⁻ᵀ (M - g β rᵀ) Λ^-½
  //   ∂/∂k(Z, Z) = ½ L⁻ᵀ (B - 2I + B⁻¹ + g β βᵀ) L⁻¹
  //   ∂/∂log Λᵢᵢ = ½ (1 - φᵢ·Mᵢ - g rᵢ² - kᵢᵢ / Λᵢᵢ)
  void add_gradient(double g, Span gradient) const {
    Matrix shrink = precision_root_;
    invert_from_cholesky(shrink);
    for (int i = 0; i < size_; ++i) shrink(i, i) -= 1;
    mirror_lower(shrink);
    Matrix parts(count_of(gradient), kParts);
    for_blocks([&](int part, const RowBlock& block) {
      add_block_gradient(block, shrink, g, parts.col(part));
    });
    for (int part = 0; part < kParts; ++part) add_scaled(gradient, 1, parts.col(part));

    add_scaled(shrink.values(), 1, gram_.values());
    add_outer(shrink, g, beta_);
    mirror_lower(shrink);
    solve_triangle(root_, shrink, Transpose::kYes);
    solve_triangle_right(shrink, root_, Transpose::kNo);
    contract_gram(*data_.kernel, theta_, anchors_, jitter_, shrink, gradient);
  }

  // The covariance is k - k(x, Z) L⁻ᵀ (I - B⁻¹) L⁻¹ k(Z, x'): an exact GP on Z, with a spread.
  [[nodiscard]] PosteriorState state() const {
    Matrix weights(size_, 1, beta_);
    solve_triangle(root_, weights, Transpose::kYes);
    Matrix spread(size_, size_);
    for (int i = 0; i < size_; ++i) spread(i, i) = 1;
    solve_triangle(precision_root_, spread, Transpose::kYes);
    solve_triangle(root_, spread, Transpose::kYes);
    return {data_.options.kernel,
            data_.scaling,
            Vector(theta_.begin(), theta_.end()),
            {Rows{data_.inducing}},
            Vector(size_),
            jitter_,
            std::as_const(weights).values(),
            std::move(spread),
            mean_of(noise_)};
  }

 private:
  void for_blocks(const std::function<void(int, const RowBlock&)>& visit) const {
    parallel_for(kParts, [&](int part) {
      for (int first = part * kBlockRows; first < data_.size(); first += kParts * kBlockRows) {
        throw_if_interrupted();
        visit(part, block_at(first, std::min(kBlockRows, data_.size() - first)));
      }
    });
  }

  [[nodiscard]] RowBlock block_at(int first, int count) const {
    RowBlock block{first, RowSet(data_.blocks[0].part(first, count)), {}, Vector(count), {}};
    block.features = cross_covariance(*data_.kernel, theta_, block.rows, anchors_);
    block.prior = prior_variances(*data_.kernel, theta_, block.rows);
    for (int i = 0; i < count; ++i) {
      block.values[i] = data_.values[first + i] / std::sqrt(noise_[first + i]);
      block.prior[i] /= noise_[first + i];
    }
    whiten(first, block.features);
    solve_triangle_right(block.features, root_, Transpose::kYes);
    return block;
  }

  void whiten(int first, Matrix& by_row) const {
    Vector factors(by_row.rows());
    for (int i = 0; i < by_row.rows(); ++i) factors[i] = 1 / std::sqrt(noise_[first + i]);
    for (int j = 0; j < by_row.cols(); ++j) {
      for (int i = 0; i < by_row.rows(); ++i) by_row(i, j) *= factors[i];
    }
  }

  void summarise() {
    struct Sums {
      Matrix gram;
      Vector projection;
      double squares = 0;
      double unexplained = 0;
    };
    std::vector<Sums> parts(kParts, {Matrix(size_, size_), Vector(size_)});
    for_blocks([&](int part, const RowBlock& block) {
      Sums& sums = parts[part];
      add_gram(sums.gram, 1, block.features, Transpose::kYes);
      add_scaled(sums.projection, 1, multiply(block.features, block.values, Transpose::kYes));
      sums.squares += dot(block.values, block.values);
      Vector left = block.prior;
      add_row_squares(left, -1, block.features);
      sums.unexplained += std::accumulate(left.begin(), left.end(), 0.0);
    });
    gram_ = Matrix(size_, size_);
    Vector projection(size_);
    for (const Sums& sums : parts) {
      add_scaled(gram_.values(), 1, sums.gram.values());
      add_scaled(projection, 1, sums.projection);
      misfit_ += sums.squares;
      unexplained_ += sums.unexplained;
    }
    precision_root_ = gram_;
    for (int i = 0; i < size_; ++i) precision_root_(i, i) += 1;
    if (!cholesky(precision_root_))
      throw NumericalError("the inducing points' covariance is not positive definite");
    beta_ = projection;
    solve_cholesky(precision_root_, beta_);
    misfit_ = std::max(misfit_ - dot(projection, beta_), dot(beta_, beta_));
  }

  void add_block_gradient(const RowBlock& block, const Matrix& shrink, double g,
                          Span gradient) const {
    const int count = block.rows.size();
    const Vector residual = difference(block.values, multiply(block.features, beta_));
    Matrix weights = multiply(block.features, shrink);
    Vector overlap(count);
    for (int j = 0; j < size_; ++j) {
      for (int i = 0; i < count; ++i) overlap[i] += block.features(i, j) * weights(i, j);
      add_scaled(weights.col(j), -g * beta_[j], residual);
    }
    solve_triangle_right(weights, root_, Transpose::kNo);
    whiten(block.first, weights);
    contract_cross(*data_.kernel, theta_, block.rows, anchors_, weights, gradient);

    Vector by_prior(count);
    const int entry = data_.noise_entries[0];
    const double learned = entry >= 0 ? std::exp(theta_[entry]) : 0;
    for (int i = 0; i < count; ++i) {
      const double noise = noise_[block.first + i];
      by_prior[i] = 1 / (2 * noise);
      const bool floored = noise > learned + data_.known_variances[block.first + i];
      if (entry < 0 || floored) continue;
      gradient[entry] +=
          learned * by_prior[i] * (1 - overlap[i] - g * residual[i] * residual[i] - block.prior[i]);
    }
    contract_variances(*data_.kernel, theta_, block.rows, by_prior, gradient);
  }

  const Dataset& data_;
  ConstSpan theta_;
  int size_;
  RowSet anchors_;
  Vector noise_;
  Matrix root_;  // L
  double jitter_;
  Matrix gram_;            // the lower triangle of Φ Φᵀ
  Matrix precision_root_;  // the Cholesky factor of B
  Vector beta_;
  double misfit_ = 0;
  double unexplained_ = 0;
};

}  // namespace

// A pivoted Cholesky factorisation that computes only the columns it picks.
Matrix choose_inducing(const Dataset& data, ConstSpan theta, int count) {
  if (count >= data.size()) return data.blocks[0].points;
  const Dataset pool = data.sample(std::max(kCandidatesPerPoint * count, 1000));
  const Rows& rows = pool.blocks[0];
  Vector left = prior_variances(*data.kernel, theta, pool.rows);
  const double enough =
      std::max(kNegligibleVariance * mean_of(floored_noise(pool, theta)), 1e-12 * max_abs(left));
  std::vector<int> chosen;
  Matrix factor(pool.size(), 0);
  while (count_of(chosen) < count) {
    const auto pivot = static_cast<int>(std::ranges::max_element(left) - left.begin());
    if (!chosen.empty() && !(left[pivot] > enough)) break;
    Matrix column = cross_covariance(*data.kernel, theta, pool.rows, RowSet(rows.part(pivot, 1)));
    add_scaled(column.values(), -1, multiply(factor, factor.row(pivot)));
    const double scale = 1 / std::sqrt(left[pivot]);
    for (double& entry : column.values()) entry *= scale;
    add_row_squares(left, -1, column);
    factor.append_columns(column);
    chosen.push_back(pivot);
  }
  return rows.points.columns(chosen);
}

Evidence inducing_evidence(const Dataset& data, ConstSpan theta, Amplitude amplitude,
                           Span gradient) {
  const Collapsed model(data, theta);
  const Evidence evidence = model.evidence(amplitude);
  if (!gradient.empty()) model.add_gradient(1 / evidence.rescaled_by, gradient);
  return evidence;
}

Posterior inducing_posterior(const Dataset& data, ConstSpan theta, double& bound) {
  const Collapsed model(data, theta);
  bound =
      model.evidence(Amplitude::kAsGiven).nlml + data.size() * std::log(data.scaling.value_scale);
  return Posterior(model.state());
}

// As for any linear smoother: a row with leverage h has 1 / (1 - h) times its residual.
Moments inducing_leave_one_out(const Dataset& data, const Posterior& posterior) {
  const PosteriorState& state = posterior.state();
  const Vector noise = floored_noise(data, state.theta);
  const RowSet anchors(state.rows);
  Moments result{Vector(data.size()), Vector(data.size())};
  parallel_chunks(data.size(), kBlockRows, [&](int first, int count) {
    const RowSet rows(data.blocks[0].part(first, count));
    Matrix cross = cross_covariance(*data.kernel, state.theta, rows, anchors);
    const Vector fitted = multiply(cross, state.weights);
    Vector spread(count);
    add_row_squares(spread, 1, multiply(cross, state.spread));
    Vector unexplained = prior_variances(*data.kernel, state.theta, rows);
    solve_triangle_right(cross, posterior.factor(), Transpose::kYes);
    add_row_squares(unexplained, -1, cross);
    for (int i = 0; i < count; ++i) {
      const double others = std::max(1 - spread[i] / noise[first + i], 1e-12);
      const double value = data.values[first + i];
      result.mean[first + i] = data.scaling.value_offset +
                               data.scaling.value_scale * (value - (value - fitted[i]) / others);
      result.std[first + i] =
          data.scaling.value_scale * std::sqrt(std::abs(unexplained[i]) + spread[i] / others);
    }
  });
  return result;
}

}  // namespace nngp
