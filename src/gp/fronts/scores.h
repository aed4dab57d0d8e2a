#pragma once

#include "gp/fronts/front.h"
#include "gp/posterior.h"

namespace nngp::inline gp {

struct ScoredFront {
  Front front;
  // In log likelihood, less the cost of its shape.
  double gain = -kInfinity;
};

// A score test for one more front: what the likelihood gains if y = a σ(x) + f(x), where the GP f
// stays as it is. With Q = K⁻¹, the term explains the share r = (σᵀQy)² / (σᵀQσ yᵀQy) of the
// misfit, and gains -n/2 log(1 - r). That takes n² operations, where a likelihood takes n³.
class FrontScores {
 public:
  // `posterior` is conditioned on `data`, whose rows lie at `points`.
  FrontScores(const Dataset& data, const Posterior& posterior, arma::mat points);
  // For data y = J f of the values f at `points`, which are of order 1. Both J and y are whitened
  // by the data's covariance.
  FrontScores(const arma::mat& jacobian, const arma::vec& values, arma::mat points);

  // The front moved along its own level sets, to the gap between two rows where a jump gains most.
  // There it is as steep as it can be while the rows beside it still pull on it.
  [[nodiscard]] ScoredFront at_best_level(Front front) const;
  // The local maximum of the gain that is nearest to the front.
  [[nodiscard]] ScoredFront polished(Front front) const;
  // From now on, a multiple of the front's σ is part of the model.
  void include(const Front& front) { include(sides_at(front.levels(points_))); }

 private:
  void include(const arma::vec& sides);
  [[nodiscard]] double gain_of(double projection, double norm) const;

  arma::mat points_;
  arma::mat precision_;  // Q
  arma::vec weights_;    // Q y
  double misfit_;        // yᵀQy
  // The prior precision of a. Nothing jumps by much more than the values' spread.
  double ridge_;
  int count_;  // of the data
};

// Fewer rows beside a front, or between two, are outliers and no regime of their own.
inline constexpr int kLeastRowsBeside = 3;

}  // namespace nngp::inline gp
