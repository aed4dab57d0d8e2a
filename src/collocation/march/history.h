#pragma once

#include <deque>
#include <memory>

#include "collocation/collocation.h"

namespace nngp {

// The weights of u(times[j]) in the derivative, at times[0], of the polynomial through them all:
// a backward differentiation formula for any step sizes.
Vector derivative_weights(ConstSpan times);

// The weights of u(times[j]) in that polynomial's value at `time`.
Vector extrapolation_weights(ConstSpan times, double time);

// The last few solutions of a march, and their joint uncertainty.
//
// Level j is its mean plus Σ_r ξ_r ψ_r^j(x), with the same independent standard normal ξ_r at all
// levels: a low-rank factor of the covariance within and between them. A step maps the modes ψ as
// it maps the means, and each level's own posterior covariance joins as further modes.
class History {
 public:
  explicit History(int order) : order_(order) {}

  // A level known exactly.
  void push(double time, Sampler mean);
  // A solved level. The spread of its posterior holds its modes.
  void push(double time, const std::shared_ptr<const Posterior>& posterior);

  [[nodiscard]] double time() const { return levels_.front().time; }
  [[nodiscard]] const Sampler& latest() const { return levels_.front().mean; }
  [[nodiscard]] int rank() const { return rank_; }

  // These refer to the history, so use them before the next push.
  [[nodiscard]] TimeLevel scheme(double time) const;
  [[nodiscard]] Sampler prediction(double time) const;
  // The modes of scheme(time).offset: a row per point.
  [[nodiscard]] Matrix offset_modes(double time, const Matrix& points) const;

  // Turns the newest level's own covariance into modes. They are exact at `points`, where the next
  // step reads that level, and a Nyström extension elsewhere.
  void absorb_covariance(const Matrix& points);

  // ξ becomes shift + map ξ', for new standard normal ξ'.
  void change_variables(ConstSpan shift, const Matrix& map);

 private:
  struct Level {
    double time;
    Sampler mean;
    std::shared_ptr<const Posterior> posterior{};
    // ψ(x) = k(x, rows) row_weights + k(x, anchors) anchor_weights, in the model's units.
    Matrix row_weights{};
    Matrix anchors{};
    Matrix anchor_weights{};

    [[nodiscard]] Matrix modes(const Matrix& points, int rank) const;
  };

  void push(Level level);
  void compress(const Matrix& points);
  [[nodiscard]] Vector times_from(double time) const;

  int order_;
  int rank_ = 0;
  std::deque<Level> levels_;  // newest first
};

}  // namespace nngp
