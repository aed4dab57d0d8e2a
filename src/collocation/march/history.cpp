#include "collocation/march/history.h"

#include <algorithm>
#include <utility>

#include "base/linalg.h"
#include "geometry/axis.h"

namespace nngp::inline collocation {
namespace {

// More than a noisy start on a line has, and cheap beside a step's own factorisation.
constexpr uword kMostModes = 128;
// Variance below this many times the jitter is an artefact of the jitter, and is not carried on.
constexpr double kJitterMultiple = 10;
constexpr double kLeastJitter = 1e-14;
// Nor is a direction with less than this share of the largest variance.
constexpr double kNegligibleModeVariance = 1e-6;

// Modes that were added after a level was solved have no part in it.
arma::mat times_map(const arma::mat& weights, const arma::mat& map) {
  return weights * map.head_rows(weights.n_cols);
}

}  // namespace

void History::push(Level level) {
  levels_.push_front(std::move(level));
  if (count_of(levels_) > order_) levels_.pop_back();
}

void History::push(double time, Sampler mean) { push(Level{time, std::move(mean)}); }

void History::push(double time, const std::shared_ptr<const Posterior>& posterior) {
  push(Level{time, sampler_of(posterior), posterior, posterior->state().spread});
}

arma::vec History::times() const {
  arma::vec all(levels_.size());
  std::ranges::transform(levels_, all.begin(), &Level::time);
  return all;
}

arma::vec History::rate_weights(double time) const {
  return polynomial_weights(arma::join_cols(arma::vec{time}, times()), time, 1);
}

TimeLevel History::scheme(double time) const {
  const arma::vec weights = rate_weights(time);
  const auto offset = [this, weights](const arma::mat& points) {
    arma::vec sum(points.n_cols);
    for (size_t j = 0; j < levels_.size(); ++j) sum += weights[j + 1] * levels_[j].mean({}, points);
    return sum;
  };
  return {time, weights[0], offset,
          [this](const arma::mat& points) { return latest()({}, points); }};
}

Sampler History::prediction(double time) const {
  return Sampler([this, weights = polynomial_weights(times(), time, 0)](
                     const Sampler::Derivatives& derivatives, const arma::mat& points) {
    arma::mat sum(points.n_cols, derivatives.size());
    for (size_t j = 0; j < levels_.size(); ++j)
      sum += weights[j] * levels_[j].mean.all(derivatives, points);
    return sum;
  });
}

arma::mat History::Level::modes(const arma::mat& points, uword rank) const {
  arma::mat result(points.n_cols, rank);
  if (row_weights.empty()) return result;
  const double scale = posterior->state().scaling.value_scale;
  result.head_cols(row_weights.n_cols) = scale * posterior->to_rows(points).t() * row_weights;
  if (!anchors.empty())
    result.head_cols(anchor_weights.n_cols) +=
        scale * posterior->prior_covariance(points, anchors) * anchor_weights;
  return result;
}

arma::mat History::offset_modes(double time, const arma::mat& points) const {
  const arma::vec weights = rate_weights(time);
  arma::mat sum(points.n_cols, rank_);
  for (size_t j = 0; j < levels_.size(); ++j)
    sum += weights[j + 1] * levels_[j].modes(points, rank_);
  return sum;
}

// With C(Z, Z) = L Lᵀ at the pivots Z, the modes are C(x, Z) L⁻ᵀ, and
// C(x, Z) = k(x, Z) - k(x, rows) K⁻¹ k(rows, Z).
void History::absorb_covariance(const arma::mat& points) {
  Level& level = levels_.front();
  if (!level.posterior) return;
  const Posterior& posterior = *level.posterior;
  arma::mat covariance = posterior.covariance(points, false);
  const double tolerance =
      std::max(kJitterMultiple * std::max(posterior.state().jitter, kLeastJitter) *
                   max_abs(posterior.prior_variance(points)),
               kNegligibleModeVariance * covariance.diag().max());
  const PivotedCholesky fresh = pivoted_cholesky(std::move(covariance), tolerance);
  if (fresh.pivots.empty()) return;

  arma::mat inverse = fresh.factor.rows(fresh.pivots);
  invert_triangle(inverse);
  level.anchors = points.cols(fresh.pivots);
  arma::mat explained = posterior.to_rows(level.anchors);
  solve_cholesky(posterior.factor(), explained);
  level.row_weights = arma::join_rows(level.row_weights, -explained * inverse.t());
  level.anchor_weights = arma::join_rows(arma::zeros(inverse.n_rows, rank_), inverse.t());
  rank_ += fresh.pivots.n_elem;
  if (rank_ > kMostModes) compress(points);
}

// Keeps the principal components of all levels together.
void History::compress(const arma::mat& points) {
  arma::mat gram(rank_, rank_);
  for (const Level& level : levels_) add_gram(gram, 1, level.modes(points, rank_), Transpose::kYes);
  const Eigensystem principal = symmetric_eigensystem(gram);
  const uword notable =
      arma::accu(principal.values > kNegligibleModeVariance * principal.values.back());
  change_variables({}, principal.vectors.tail_cols(std::clamp<uword>(notable, 1, kMostModes)));
}

void History::change_variables(const arma::vec& shift, const arma::mat& map) {
  for (Level& level : levels_) {
    if (level.row_weights.empty()) continue;
    if (!shift.empty()) {
      level.mean = Sampler([before = level, shift](const Sampler::Derivatives& derivatives,
                                                   const arma::mat& points) {
        arma::mat values = before.mean.all(derivatives, points);
        // Derivatives of old levels only start Newton's method, and may lag.
        for (uword k = 0; k < values.n_cols; ++k) {
          if (derivatives[k].order() == 0)
            values.col(k) += before.modes(points, shift.n_elem) * shift;
        }
        return values;
      });
    }
    level.row_weights = times_map(level.row_weights, map);
    level.anchor_weights = times_map(level.anchor_weights, map);
  }
  rank_ = map.n_cols;
}

}  // namespace nngp::inline collocation
