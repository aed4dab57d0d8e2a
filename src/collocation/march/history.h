#pragma once

#include <deque>
#include <memory>

#include "collocation/collocation.h"

namespace nngp::inline collocation {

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
  [[nodiscard]] uword rank() const { return rank_; }

  // These refer to the history, so use them before the next push.
  [[nodiscard]] TimeLevel scheme(double time) const;
  [[nodiscard]] Sampler prediction(double time) const;
  // The modes of scheme(time).offset: a row per point.
  [[nodiscard]] arma::mat offset_modes(double time, const arma::mat& points) const;

  // Turns the newest level's own covariance into modes. They are exact at `points`, where the next
  // step reads that level, and a Nyström extension elsewhere.
  void absorb_covariance(const arma::mat& points);

  // An empty shift is zero.
  void change_variables(const arma::vec& shift, const arma::mat& map);

 private:
  struct Level {
    double time;
    Sampler mean;
    std::shared_ptr<const Posterior> posterior{};
    // ψ(x) = k(x, rows) row_weights + k(x, anchors) anchor_weights, in the model's units.
    arma::mat row_weights{};
    arma::mat anchors{};
    arma::mat anchor_weights{};

    [[nodiscard]] arma::mat modes(const arma::mat& points, uword rank) const;
  };

  void push(Level level);
  void compress(const arma::mat& points);
  [[nodiscard]] arma::vec times() const;
  // The weights of u(time) and of the levels in u_t(time).
  [[nodiscard]] arma::vec rate_weights(double time) const;

  int order_;
  uword rank_ = 0;
  std::deque<Level> levels_;  // newest first
};

}  // namespace nngp::inline collocation
