#include "fit/selection/trials.h"

#include <cmath>
#include <set>
#include <vector>

#include "fit/selection/seasons.h"
#include "geometry/adaptive.h"
#include "gp/approximate/neighbors.h"
#include "gp/averaging.h"
#include "gp/search_space.h"

namespace nngp::inline fit {
namespace {

// Of the residuals' variance: what is taken for noise in a start at a short length.
constexpr double kShortStartNoise = 0.1;

KernelTrial concluded(const Dataset& data, KernelTrial trial, Training training, bool with_priors) {
  trial.theta = training.best().theta;
  trial.nlml = training.best().nlml;
  trial.rows = data.size();
  trial.trainings.push_back(std::move(training));
  trial.score =
      kernel_score(data, Posterior(data, trial.theta).leave_one_out(data).mean, data.user_values());
  if (with_priors) trial.posterior = hyperparameter_posterior(data, trial.theta);
  return trial;
}

KernelTrial descended(const FitRows& rows, const Dataset& data, KernelTrial trial,
                      const std::vector<arma::vec>& starts) {
  TrainingOptions options = rows.settings.training;
  options.with_priors = trial.is_averaged();
  return concluded(data, std::move(trial), retrain(data, options, starts), options.with_priors);
}

}  // namespace

double kernel_score(const Dataset& data, const arma::vec& left_out_means, const arma::vec& values) {
  return root_mean_square(left_out_means - values) *
         std::exp(static_cast<double>(data.parameters.size()) / data.size());
}

KernelTrial trained(const FitRows& rows, const Treatment& treatment, KernelTrial trial,
                    const TrainingOptions& options) {
  const Dataset data = rows.dataset(treatment, trial);
  Training training;
  if (trial.theta.empty()) {
    const arma::uvec kept = rows.kept(treatment);
    const arma::vec steepest =
        has_center(trial.kernel)
            ? steepest_place(rows.seen_space(treatment).box, rows.seen_points(treatment).cols(kept),
                             rows.latent_values(treatment)(kept))
            : arma::vec();
    training = train(data, options, steepest);
  } else {
    training = retrain(data, options, {trial.theta});
  }
  return concluded(data, std::move(trial), std::move(training), options.with_priors);
}

KernelTrial retrained(const FitRows& rows, const Treatment& treatment, KernelTrial trial) {
  const Dataset data = rows.dataset(treatment, trial);
  const std::vector<arma::vec> starts{trial.theta, SearchSpace(data).default_theta()};
  return descended(rows, data, std::move(trial), starts);
}

KernelTrial started_like(const FitRows& rows, const Treatment& treatment, KernelTrial trial,
                         const KernelTrial& known) {
  const Dataset data = rows.dataset(treatment, trial);
  if (trial.kernel == known.kernel) {
    trial.theta = known.theta;
    return trial;
  }
  const arma::vec rates = axis_rates(known.kernel, known.theta, count_of(data.scaling.scale));
  const Dataset theirs = rows.dataset(treatment, known);
  trial.theta = SearchSpace(data).default_theta();
  for (int entry = 0; entry < data.kernel_entries; ++entry) {
    const Hyperparameter& parameter = data.parameters[entry];
    if (parameter.axis < 0 || rates[parameter.axis] == 0) continue;
    const double log_rate = std::log(rates[parameter.axis]);
    if (parameter.unit == Hyperparameter::Unit::kLength) trial.theta[entry] = -log_rate;
    if (parameter.unit == Hyperparameter::Unit::kInverseArea) trial.theta[entry] = 2 * log_rate;
  }
  if (data.noise_entries[0] >= 0)
    trial.theta[data.noise_entries[0]] = known.theta[theirs.noise_entries[0]];
  if (data.amplitude_entry() >= 0)
    trial.theta[data.amplitude_entry()] = known.theta[theirs.amplitude_entry()];
  return trial;
}

KernelTrial reweighed(const FitRows& rows, const Treatment& treatment, KernelTrial trial) {
  const Dataset data = rows.dataset(treatment, trial);
  const SearchSpace space(data);
  const arma::vec point = space.from_theta(trial.theta);
  const Evidence evidence = Likelihood(data).evaluate(trial.theta, space.amplitude());
  trial.theta = space.to_theta(point, evidence.rescaled_by);
  trial.nlml = data.user_nlml(evidence.nlml);
  trial.rows = data.size();
  return trial;
}

KernelTrial with_short_lengths(const FitRows& rows, const Treatment& treatment, KernelTrial trial) {
  const Dataset data = rows.dataset(treatment, trial);
  const bool has_length =
      std::ranges::count(data.parameters, Hyperparameter::Unit::kLength, &Hyperparameter::unit) > 0;
  if (!has_length || data.noise_entries[0] < 0 || rows.settings.training.max_evaluations == 0)
    return trial;
  const arma::vec residuals =
      Posterior(data, trial.theta).state().weights % data.noise_variances(trial.theta);
  arma::vec start = SearchSpace(data).default_theta();
  std::set<int> shortened;
  // Of several lengths along an input, the last.
  for (int entry = data.kernel_entries - 1; entry >= 0; --entry) {
    const Hyperparameter& parameter = data.parameters[entry];
    if (parameter.unit != Hyperparameter::Unit::kLength || shortened.contains(parameter.axis) ||
        trial.kernel.levels_of(parameter.axis) > 0 || parameter.axis >= rows.space.dimension())
      continue;
    const double distance =
        correlation_distance(data.blocks[0].points.row(parameter.axis).t(), residuals);
    if (distance == 0 || std::log(distance) >= trial.theta[entry]) continue;
    start[entry] = std::log(distance);
    shortened.insert(parameter.axis);
  }
  if (shortened.empty()) return trial;
  start[data.noise_entries[0]] =
      std::log(kShortStartNoise) + 2 * std::log(root_mean_square(residuals));
  const std::vector<arma::vec> starts{trial.theta, start};
  return descended(rows, data, std::move(trial), starts);
}

}  // namespace nngp::inline fit
