#pragma once

#include <vector>

#include "gp/likelihood.h"

namespace nngp::inline gp {

// The optimiser's view of θ. Variances of u are taken relative to the amplitude, and the amplitude
// itself is held at 1 and solved for in closed form unless some noise is fixed.
class SearchSpace {
 public:
  explicit SearchSpace(const Dataset& data);

  [[nodiscard]] Amplitude amplitude() const { return amplitude_; }
  [[nodiscard]] const Box& bounds() const { return bounds_; }

  // `rescaled_by` comes from the Evidence at the same point.
  [[nodiscard]] arma::vec to_theta(const arma::vec& point, double rescaled_by = 1) const;
  [[nodiscard]] arma::vec from_theta(const arma::vec& theta) const;
  // ∂/∂θ becomes ∂/∂point.
  void pull_back(arma::vec& gradient) const;

  // The prior is Gaussian and independent at a point. The variables are those with a std above 0.
  [[nodiscard]] arma::vec prior_std() const { return prior_std_ / steps_; }
  // ½ |(point - mean) / std|². Adds its gradient, unless that is null.
  double prior_cost(const arma::vec& point, arma::vec* gradient) const;

  // The middle of the starting ranges, as θ, with the values that the user gave.
  [[nodiscard]] arma::vec default_theta() const;

  // Halton points in the starting ranges, as θ. Values that the user gave are the same in all of
  // them. Every second start has its centre at `steepest` (in the user's units), if that is not
  // empty.
  [[nodiscard]] std::vector<arma::vec> starts(int count, const arma::vec& steepest) const;

  // Shortens the unit steps for a search that begins at θ. That of the centre becomes the kernel's
  // own scale there, since a sharp kernel is far more sensitive to its centre than to anything
  // else. That of a period shifts the last cycle by a small part of a turn.
  void match_steps(const arma::vec& theta);

 private:
  [[nodiscard]] arma::vec start_at(const arma::vec& shares, const arma::vec& steepest) const;
  [[nodiscard]] double reference(const arma::vec& entries) const;
  void set_bounds();

  const Dataset& data_;
  int amplitude_entry_;
  Amplitude amplitude_;
  double log_variance_;  // of the values
  arma::vec steps_;      // θ per unit of the optimiser's variable
  Box bounds_;
  arma::vec prior_mean_;  // before the division by the steps
  arma::vec prior_std_;
};

}  // namespace nngp::inline gp
