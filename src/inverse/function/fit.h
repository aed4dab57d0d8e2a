#pragma once

#include <vector>

#include "inverse/function/linear_model.h"
#include "inverse/inferred.h"

namespace nngp::inline inverse {

// The present estimate of unknowns among which are functions, and its Gauss-Newton steps. An x is
// the hyperparameters of a LinearModel. Throws NumericalError if a solve that it needs fails.
class FunctionFit {
 public:
  // At the guesses.
  FunctionFit(const Problem& problem, const Settings& settings, const Variables& variables,
              Forward& forward);

  [[nodiscard]] const Data& data() const { return forward_.data(); }
  [[nodiscard]] const Variables& variables() const { return variables_; }
  [[nodiscard]] const std::vector<FunctionSpace>& functions() const { return functions_; }
  [[nodiscard]] const arma::vec& z() const { return z_; }
  // The residuals, whitened but for their levels.
  [[nodiscard]] const Linearised& raw() const { return raw_; }
  [[nodiscard]] const Linearisation& linear() const { return linear_; }
  // The noise of each group that has no error bars.
  [[nodiscard]] arma::vec levels_at(const arma::vec& x) const;

  // Needless if it would move the fit by less than `settled_fit` times the noise, in rms.
  enum class Step { kTaken, kNeedless, kFailed };
  Step take_step(const LinearModel& model, const arma::vec& x, double settled_fit);
  // To an earlier z() and raw().
  void return_to(const arma::vec& z, Linearised raw);
  // From the guesses to a rough fit, through longer and longer windows.
  void approach(const LinearModel& model);
  // `x` gives the noise.
  void hold_tied_constants(const LinearModel& model, const arma::vec& x);
  void match_tolerance_to_noise(const arma::vec& x);
  // Takes the noise model that suits the present residuals best. Returns whether that changes them.
  bool choose_noise();

  // Completes a posterior that has its z and covariance, and checks it.
  void conclude(Inferred& inferred, const arma::vec& levels) const;

 private:
  [[nodiscard]] Linearised shaped(const Linearised& plain) const;
  Linearised required(const arma::vec& z);
  void relinearise(Linearised raw);
  [[nodiscard]] FunctionSpace space_of(const Parameter& unknown) const;
  [[nodiscard]] arma::vec capped_step(const arma::vec& target) const;
  [[nodiscard]] double accurate_tolerance(const arma::vec& noise) const;
  void report_held(Inferred& inferred) const;

  const Problem& problem_;
  const Settings& settings_;
  const Variables& variables_;
  Forward& forward_;
  std::vector<FunctionSpace> functions_;
  // Its levels are such that the shaped residuals have the units of the data. Until it is chosen,
  // there is none.
  std::vector<NoiseFit> noise_;
  arma::vec z_;
  arma::uvec held_;
  arma::vec held_variances_;
  Linearised raw_;  // at z_
  Linearisation linear_;
};

// Of take_step: near enough for a linearisation.
inline constexpr double kRoughlySettled = 0.3;

}  // namespace nngp::inline inverse
