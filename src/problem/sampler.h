#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "gp/posterior.h"
#include "problem/problem.h"

namespace nngp::inline problem {

// Derivatives of some function at points.
class Sampler {
 public:
  using Derivatives = std::vector<Derivative>;
  // It gives a column for each derivative.
  using Function = std::function<arma::mat(const Derivatives&, const arma::mat&)>;

  Sampler() = default;
  explicit Sampler(Function function) : function_(std::move(function)) {}
  static Sampler one_at_a_time(std::function<arma::vec(Derivative, const arma::mat&)> function);

  explicit operator bool() const { return function_ != nullptr; }

  // Cheaper than one at a time.
  [[nodiscard]] arma::mat all(const Derivatives& derivatives, const arma::mat& points) const {
    return function_(derivatives, points);
  }
  arma::vec operator()(Derivative derivative, const arma::mat& points) const {
    return function_({derivative}, points);
  }

 private:
  Function function_;
};

Sampler sampler_of(std::shared_ptr<const Posterior> posterior);
// Values must be finite. A derivative only guides Newton's method and the choice of points, so
// where it is undefined, as at a cusp, it counts as zero.
Sampler sampler_of(const Problem& problem, const Formula& formula, const char* key);

}  // namespace nngp::inline problem
