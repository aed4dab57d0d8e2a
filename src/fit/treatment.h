#pragma once

#include <functional>
#include <vector>

#include "gp/fronts/front.h"
#include "gp/kernel_choice.h"
#include "gp/noise_profile.h"
#include "gp/posterior.h"
#include "gp/priors.h"
#include "gp/transform.h"
#include "problem/settings.h"

namespace nngp::inline fit {

// What is done to the samples before a GP sees them.
struct Treatment {
  Transform transform{};
  // Inputs that are taken as 0.
  std::vector<int> ignored{};
  // Rows that are left out, in order, and the -log density of their values as outliers.
  arma::uvec outliers{};
  double outlier_cost = 0;
  LearnedProfile noise{};
  // The profile at every row; empty without one.
  arma::vec noise_factors{};
  // Each adds an input, after the user's.
  Fronts fronts{};
  std::vector<LogInput> log_inputs{};
};

// Every row as predicted from the others that are kept, in the latent units.
struct Residuals {
  arma::vec means;
  arma::vec variances;  // of the function, and the known error bars
  arma::vec noise;      // the learned variance

  [[nodiscard]] arma::vec stds() const { return arma::sqrt(variances + noise); }
};

// Samples to fit, with all that goes into a dataset but the kernel and the treatment.
struct FitRows {
  const Samples& samples;
  const Problem& problem;
  const Space& space;
  const Settings& settings;

  [[nodiscard]] bool is_table() const { return problem.type == ProblemType::kData; }
  [[nodiscard]] arma::uvec kept(const Treatment& treatment) const;
  // The settings' kernel, with the treatment's fronts.
  [[nodiscard]] KernelSpec kernel(const Treatment& treatment) const;
  [[nodiscard]] std::vector<Hyperparameter> hyperparameters_of(const KernelSpec& kernel) const;
  // Of all the rows.
  [[nodiscard]] arma::vec latent_values(const Treatment& treatment) const;
  // Their points as the kernel takes them, with the fronts' inputs.
  [[nodiscard]] arma::mat seen_points(const Treatment& treatment) const;
  // The box of those.
  [[nodiscard]] Space seen_space(const Treatment& treatment) const;
  // Of the rows that are kept.
  [[nodiscard]] Dataset dataset(const Treatment& treatment, const KernelTrial& trial,
                                Packing packing = Packing::kAll) const;
  // What makes a trial's cost that of all the rows, in the user's units.
  [[nodiscard]] double cost_of(const Treatment& treatment) const;
  // From the kept rows' `left_out`, the level of their noise, and a way to predict the others.
  [[nodiscard]] Residuals residuals(const Treatment& treatment, const Moments& left_out,
                                    double noise,
                                    const std::function<Moments(const arma::mat&)>& predict) const;
  // The same for an exact fit.
  [[nodiscard]] Residuals residuals(const Treatment& treatment, const KernelTrial& trial) const;
  // The latent std of each row's noise as far as it is known. Empty if none is.
  [[nodiscard]] arma::vec known_stds(const Treatment& treatment) const;
};

}  // namespace nngp::inline fit
