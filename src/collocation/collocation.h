#pragma once

#include <functional>
#include <vector>

#include "collocation/residual.h"
#include "problem/sampler.h"

namespace nngp::inline collocation {

// The time being solved for, and the scheme's u_t = gain u + offset(x) there.
struct TimeLevel {
  double time = 0;
  double gain = 1;
  std::function<arma::vec(const arma::mat&)> offset{};
  std::function<arma::vec(const arma::mat&)> previous{};
};

// A residual at a set of points, with the current guess of u and its derivatives there.
class Collocation {
 public:
  Collocation(const Problem& problem, const Residual& residual, arma::mat points,
              const TimeLevel& level);

  [[nodiscard]] const Residual& residual() const { return *residual_; }
  [[nodiscard]] const arma::mat& points() const { return points_; }

  // The variables of the residual if u were this function.
  [[nodiscard]] arma::mat variables_of(const Sampler& u) const;
  // The point of linearisation. A linear residual needs none.
  arma::mat& state() { return state_; }
  [[nodiscard]] const arma::mat& state() const { return state_; }

  // The rows Σ (∂F/∂s) s = Σ (∂F/∂s) s₀ - F(s₀), divided by the gain if they hold u_t.
  [[nodiscard]] Block linearise() const;
  // The change in each row's value per unit change in offset(x).
  [[nodiscard]] arma::vec offset_sensitivity() const;

  // F(trial) - F(s₀) - Σ (∂F/∂s)(target - s₀), in units of u: what is left to gain if the linear
  // solve gave `target` and the state moved to `trial`.
  [[nodiscard]] arma::vec shortfall(const arma::mat& trial, const arma::mat& target) const;

  // F, and the sum of the sizes of its terms, for a function u that varies by about `spread`.
  struct Balance {
    arma::vec residual;
    arma::vec size;
  };
  [[nodiscard]] Balance balance(const Sampler& u, double spread) const;

 private:
  [[nodiscard]] bool is_rate(const Residual::Term& term) const;
  // The size of a derivative of a function that varies by 1 across the domain.
  [[nodiscard]] double typical_size(const Residual::Term& term) const;
  [[nodiscard]] arma::vec at_state(const Formula& formula) const;

  const Problem* problem_;
  const Residual* residual_;
  arma::mat points_;
  double time_;
  double gain_;
  arma::vec offset_;  // empty without u_t
  arma::mat state_;
};

}  // namespace nngp::inline collocation
