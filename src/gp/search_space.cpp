#include "gp/search_space.h"

#include <algorithm>
#include <cmath>

#include "geometry/designs.h"
#include "gp/priors.h"
#include "kernel/covariance.h"

namespace nngp::inline gp {
namespace {

// Beyond this many inputs a start treats them all alike: among independent draws the shortest
// length would decide, and every start would look like white noise.
constexpr int kMostIndependentAxes = 3;

bool is_relative(const Hyperparameter& parameter) {
  return parameter.unit == Hyperparameter::Unit::kValueVariance;
}

// Of the log of the noise variance over the amplitude: a noise std from a two-thousandth of the
// signal's to nearly twice it.
constexpr Belief kNoiseBelief{-7, 4};

}  // namespace

SearchSpace::SearchSpace(const Dataset& data)
    : data_(data),
      amplitude_entry_(data.amplitude_entry()),
      steps_(arma::ones(data.parameters.size())),
      prior_mean_(steps_.n_elem),
      prior_std_(steps_.n_elem) {
  const double size = root_mean_square(data.values);
  log_variance_ = size > 0 ? 2 * std::log(size) : 0;
  const bool scales_freely =
      amplitude_entry_ >= 0 && size > 0 && max_abs(data.known_variances) == 0;
  amplitude_ = scales_freely ? Amplitude::kBest : Amplitude::kAsGiven;
  for (size_t i = 0; i < steps_.size(); ++i) {
    const Hyperparameter& parameter = data.parameters[i];
    if (parameter.is_position()) steps_[i] = (parameter.starts.upper - parameter.starts.lower) / 8;
    const Belief belief =
        static_cast<int>(i) < data.kernel_entries ? belief_in(parameter) : kNoiseBelief;
    prior_mean_[i] = belief.mean;
    prior_std_[i] = belief.std;
  }
  if (amplitude_entry_ >= 0) prior_mean_[amplitude_entry_] += log_variance_;
  if (scales_freely) prior_std_[amplitude_entry_] = 0;
  set_bounds();
}

void SearchSpace::set_bounds() {
  bounds_ = {arma::vec(steps_.n_elem), arma::vec(steps_.n_elem)};
  for (int i = 0; i < count_of(steps_); ++i) {
    Range range = data_.parameters[i].allowed;
    if (i == amplitude_entry_) {
      range = amplitude_ == Amplitude::kBest
                  ? Range{0, 0}
                  : Range{range.lower + log_variance_, range.upper + log_variance_};
    }
    bounds_.lower[i] = range.lower / steps_[i];
    bounds_.upper[i] = range.upper / steps_[i];
  }
}

double SearchSpace::reference(const arma::vec& entries) const {
  return amplitude_entry_ >= 0 ? entries[amplitude_entry_] : log_variance_;
}

arma::vec SearchSpace::to_theta(const arma::vec& point, double rescaled_by) const {
  arma::vec theta = point % steps_;
  if (amplitude_entry_ >= 0) theta[amplitude_entry_] += std::log(rescaled_by);
  for (size_t i = 0; i < theta.size(); ++i) {
    if (is_relative(data_.parameters[i])) theta[i] += reference(theta);
  }
  return theta;
}

arma::vec SearchSpace::from_theta(const arma::vec& theta) const {
  arma::vec point(theta.size());
  for (size_t i = 0; i < point.size(); ++i) {
    point[i] = (theta[i] - (is_relative(data_.parameters[i]) ? reference(theta) : 0)) / steps_[i];
  }
  return point;
}

void SearchSpace::pull_back(arma::vec& gradient) const {
  for (size_t i = 0; i < gradient.size(); ++i) {
    gradient[i] *= steps_[i];
    if (amplitude_entry_ >= 0 && is_relative(data_.parameters[i])) {
      gradient[amplitude_entry_] += gradient[i];
    }
  }
}

double SearchSpace::prior_cost(const arma::vec& point, arma::vec* gradient) const {
  double cost = 0;
  for (uword i = 0; i < point.n_elem; ++i) {
    if (prior_std_[i] == 0) continue;
    const double z = (point[i] * steps_[i] - prior_mean_[i]) / prior_std_[i];
    cost += z * z / 2;
    if (gradient != nullptr) (*gradient)[i] += z * steps_[i] / prior_std_[i];
  }
  return cost;
}

arma::vec SearchSpace::start_at(const arma::vec& shares, const arma::vec& steepest) const {
  arma::vec point(shares.size());
  for (size_t i = 0; i < point.size(); ++i) {
    const Hyperparameter& parameter = data_.parameters[i];
    point[i] =
        parameter.is_position() && !steepest.empty()
            ? without_rounding_error(data_.scaling.from_user(parameter, steepest[parameter.axis]))
            : std::lerp(parameter.starts.lower, parameter.starts.upper, shares[i]);
    point[i] /= steps_[i];
  }
  arma::vec theta = to_theta(point, std::exp(log_variance_));
  for (size_t i = 0; i < theta.size(); ++i) {
    const auto given = data_.options.hyperparameters.find(data_.parameters[i].name);
    if (given == data_.options.hyperparameters.end()) continue;
    theta[i] = data_.scaling.from_user(data_.parameters[i], given->second);
  }
  return theta;
}

arma::vec SearchSpace::default_theta() const {
  return start_at(0.5 * arma::ones(steps_.n_elem), {});
}

std::vector<arma::vec> SearchSpace::starts(int count, const arma::vec& steepest) const {
  const bool axes_alike = count_of(data_.scaling.scale) > kMostIndependentAxes;
  const arma::mat draws = scrambled_halton(count_of(steps_), count);
  std::vector<arma::vec> thetas;
  for (int start = 0; start < count; ++start) {
    arma::vec shares(steps_.size());
    for (int i = 0, drawn = 0; i < count_of(shares); ++i) {
      const Hyperparameter& parameter = data_.parameters[i];
      if (parameter.is_position() && (axes_alike || start % 4 == 0)) {
        shares[i] = 0.5;
      } else {
        shares[i] =
            axes_alike && parameter.axis > 0 && i > 0 ? shares[i - 1] : draws(drawn++, start);
      }
    }
    thetas.push_back(start_at(shares, start % 2 == 1 ? steepest : arma::vec()));
  }
  return thetas;
}

// The scale along an axis is √(Var u / Var ∂u/∂x), without the variance of a constant offset.
void SearchSpace::match_steps(const arma::vec& theta) {
  constexpr double kTurnsPerStep = 0.1;
  arma::mat center(count_of(data_.scaling.scale), 1);
  for (size_t i = 0; i < theta.size(); ++i) {
    if (data_.parameters[i].is_position()) center(data_.parameters[i].axis, 0) = theta[i];
  }
  for (size_t i = 0; i < theta.size(); ++i) {
    // A period's starts end at the width of its axis.
    if (data_.parameters[i].unit == Hyperparameter::Unit::kPeriod)
      steps_[i] = kTurnsPerStep * std::exp(theta[i] - data_.parameters[i].starts.upper);
    if (!data_.parameters[i].is_position() || operator_order(data_.options.kernel) == 0) continue;
    const PackedRows slope(derivative_rows(center, data_.parameters[i].axis));
    const double variance = amplitude_entry_ >= 0 ? std::exp(theta[amplitude_entry_]) : 1;
    const double scale = std::sqrt(variance / prior_variances(*data_.kernel, theta, slope)[0]);
    if (scale > 0) steps_[i] = std::min(steps_[i], scale);
  }
  set_bounds();
}

}  // namespace nngp::inline gp
