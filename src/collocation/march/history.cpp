#include "collocation/march/history.h"

#include <algorithm>
#include <utility>

#include "base/linalg.h"

namespace nngp {
namespace {

constexpr int kMostModes = 128;
// Variance below this many times the jitter is an artefact of the jitter, and is not carried on.
constexpr double kJitterMultiple = 10;
constexpr double kLeastJitter = 1e-14;
// Nor is a direction with less than this share of the largest variance.
constexpr double kNegligibleVariance = 1e-6;

// With columns of zeros up to `cols`.
Matrix padded(Matrix matrix, int rows, int cols) {
  matrix.append_columns(Matrix(rows, cols - matrix.cols()));
  return matrix;
}

}  // namespace

Vector derivative_weights(ConstSpan times) {
  Vector weights(times.size());
  for (size_t j = 1; j < times.size(); ++j) {
    weights[j] = 1 / (times[j] - times[0]);
    for (size_t k = 1; k < times.size(); ++k) {
      if (k != j) weights[j] *= (times[0] - times[k]) / (times[j] - times[k]);
    }
    weights[0] -= weights[j];
  }
  return weights;
}

Vector extrapolation_weights(ConstSpan times, double time) {
  Vector weights(times.size(), 1);
  for (size_t j = 0; j < times.size(); ++j) {
    for (size_t k = 0; k < times.size(); ++k) {
      if (k != j) weights[j] *= (time - times[k]) / (times[j] - times[k]);
    }
  }
  return weights;
}

void History::push(Level level) {
  levels_.push_front(std::move(level));
  if (count_of(levels_) > order_) levels_.pop_back();
}

void History::push(double time, Sampler mean) { push(Level{time, std::move(mean)}); }

void History::push(double time, const std::shared_ptr<const Posterior>& posterior) {
  push(Level{time, sampler_of(posterior), posterior, posterior->state().spread});
}

Vector History::times_from(double time) const {
  Vector times{time};
  for (const Level& level : levels_) times.push_back(level.time);
  return times;
}

TimeLevel History::scheme(double time) const {
  const Vector weights = derivative_weights(times_from(time));
  const auto offset = [this, weights](const Matrix& points) {
    Vector sum(points.cols());
    for (size_t j = 0; j < levels_.size(); ++j)
      add_scaled(sum, weights[j + 1], levels_[j].mean({}, points));
    return sum;
  };
  return {time, weights[0], offset, [this](const Matrix& points) { return latest()({}, points); }};
}

Sampler History::prediction(double time) const {
  const Vector weights = extrapolation_weights(ConstSpan(times_from(time)).subspan(1), time);
  return [this, weights](Derivative derivative, const Matrix& points) {
    Vector sum(points.cols());
    for (size_t j = 0; j < levels_.size(); ++j)
      add_scaled(sum, weights[j], levels_[j].mean(derivative, points));
    return sum;
  };
}

Matrix History::Level::modes(const Matrix& points, int rank) const {
  Matrix result(points.cols(), rank);
  if (row_weights.empty()) return result;
  const double scale = posterior->state().scaling.value_scale;
  multiply_into(result, 0, scale, posterior->to_rows(points), Transpose::kYes,
                padded(row_weights, posterior->size(), rank), Transpose::kNo);
  if (anchors.empty()) return result;
  multiply_into(result, 1, scale, posterior->prior_covariance(points, anchors), Transpose::kNo,
                padded(anchor_weights, anchors.cols(), rank), Transpose::kNo);
  return result;
}

Matrix History::offset_modes(double time, const Matrix& points) const {
  const Vector weights = derivative_weights(times_from(time));
  Matrix sum(points.cols(), rank_);
  for (size_t j = 0; j < levels_.size(); ++j) {
    add_scaled(sum.values(), weights[j + 1], levels_[j].modes(points, rank_).values());
  }
  return sum;
}

// With C(Z, Z) = L Lᵀ at the pivots Z, the modes are C(x, Z) L⁻ᵀ, and
// C(x, Z) = k(x, Z) - k(x, rows) K⁻¹ k(rows, Z).
void History::absorb_covariance(const Matrix& points) {
  Level& level = levels_.front();
  if (!level.posterior) return;
  const Posterior& posterior = *level.posterior;
  Matrix covariance = posterior.covariance(points, false);
  double tolerance = kJitterMultiple * std::max(posterior.state().jitter, kLeastJitter) *
                     max_abs(posterior.prior_variance(points));
  for (int i = 0; i < points.cols(); ++i)
    tolerance = std::max(tolerance, kNegligibleVariance * covariance(i, i));
  const PivotedCholesky fresh = pivoted_cholesky(std::move(covariance), tolerance);
  const int added = count_of(fresh.pivots);
  if (added == 0) return;

  Matrix inverse = fresh.factor.transposed().columns(fresh.pivots).transposed();
  invert_triangle(inverse);
  inverse = inverse.transposed();
  level.anchors = points.columns(fresh.pivots);
  Matrix explained = posterior.to_rows(level.anchors);
  solve_cholesky(posterior.factor(), explained);
  Matrix correction(posterior.size(), added);
  multiply_into(correction, 0, -1, explained, Transpose::kNo, inverse, Transpose::kNo);
  level.row_weights = padded(level.row_weights, posterior.size(), rank_);
  level.row_weights.append_columns(correction);
  level.anchor_weights = Matrix(added, rank_);
  level.anchor_weights.append_columns(inverse);
  rank_ += added;
  if (rank_ > kMostModes) compress(points);
}

// Keeps the principal components of all levels together.
void History::compress(const Matrix& points) {
  Matrix gram(rank_, rank_);
  for (const Level& level : levels_) add_gram(gram, 1, level.modes(points, rank_), Transpose::kYes);
  const Eigensystem principal = symmetric_eigensystem(std::move(gram));
  int kept = 1;
  while (kept < kMostModes &&
         principal.values[rank_ - 1 - kept] > kNegligibleVariance * principal.values.back()) {
    ++kept;
  }
  change_variables({}, principal.vectors.columns(rank_ - kept, kept));
}

void History::change_variables(ConstSpan shift, const Matrix& map) {
  for (Level& level : levels_) {
    if (level.row_weights.empty()) continue;
    if (!shift.empty()) {
      level.mean = [before = level, moved = Vector(shift.begin(), shift.end())](
                       Derivative derivative, const Matrix& points) {
        Vector values = before.mean(derivative, points);
        // Derivatives of old levels only start Newton's method, and may lag.
        if (derivative.order() == 0)
          add_scaled(values, 1, multiply(before.modes(points, count_of(moved)), moved));
        return values;
      };
    }
    level.row_weights = multiply(padded(level.row_weights, level.posterior->size(), rank_), map);
    level.anchor_weights = multiply(padded(level.anchor_weights, level.anchors.cols(), rank_), map);
  }
  rank_ = map.cols();
}

}  // namespace nngp
