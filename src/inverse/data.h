#pragma once

#include <functional>
#include <vector>

#include "problem/problem.h"

namespace nngp::inline inverse {

// The measurements of all quantities as one vector, group after group.
class Data {
 public:
  explicit Data(std::vector<Measured> groups);

  [[nodiscard]] const std::vector<Measured>& groups() const { return groups_; }
  [[nodiscard]] int count() const { return count_of(groups_); }
  [[nodiscard]] int size() const { return count_of(values_); }
  [[nodiscard]] const arma::vec& values() const { return values_; }
  // The positions of a group's measurements.
  [[nodiscard]] arma::uvec of(int group) const {
    return starts_[group] + first_indices(groups_[group].samples.size());
  }
  // For each measurement: see Samples.
  [[nodiscard]] const arma::Col<int>& censored() const { return censored_; }
  // It has no error bars.
  [[nodiscard]] bool is_learned(int group) const { return learned_[group]; }
  // The rms of a group's values, or 1 if they are all 0; and that about their mean, if they vary.
  [[nodiscard]] double scale(int group) const { return scales_[group]; }
  [[nodiscard]] double spread(int group) const { return spreads_[group]; }
  // The scale, unless the values are a small change on a large offset: then ten times that change.
  [[nodiscard]] double swing(int group) const;
  // The least share of its scale that a swing is. A solver's tolerance must be so much tighter.
  [[nodiscard]] double least_swing_share() const;
  // For each measurement its error bar, or else its group's level.
  [[nodiscard]] arma::vec noise(const arma::vec& levels) const;
  // The least share of its group's scale that such noise is.
  [[nodiscard]] double least_relative(const arma::vec& noise) const;

  // The degrees of freedom of a group's residuals, n - tr(J C Jᵀ), where J is in units of the noise
  // and C is the covariance of the unknowns.
  [[nodiscard]] double freedom(int group, const arma::mat& jacobian,
                               const arma::mat& covariance) const;

  // These keep the groups and their scales.
  [[nodiscard]] Data until(int axis, double time) const;
  [[nodiscard]] Data thinned(int most_in_a_group) const;

  // The measurements of one experiment, and their positions here.
  struct Part {
    std::vector<Measured> groups;
    arma::uvec rows;
  };
  [[nodiscard]] Part of_experiment(int experiment) const;

 private:
  [[nodiscard]] Data part(const std::function<arma::uvec(const Samples&)>& choose) const;

  std::vector<Measured> groups_;
  std::vector<uword> starts_;
  arma::vec values_;
  arma::Col<int> censored_;
  std::vector<bool> learned_;
  std::vector<double> scales_;
  std::vector<double> spreads_;
};

}  // namespace nngp::inline inverse
