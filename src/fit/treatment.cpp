#include "fit/treatment.h"

#include <cmath>

#include "gp/posterior.h"

namespace nngp::inline fit {

arma::uvec FitRows::kept(const Treatment& treatment) const {
  return all_but(samples.size(), treatment.outliers);
}

KernelSpec FitRows::kernel(const Treatment& treatment) const {
  KernelSpec spec = settings.gp.kernel;
  spec.fronts = count_of(treatment.fronts);
  return spec;
}

std::vector<Hyperparameter> FitRows::hyperparameters_of(const KernelSpec& kernel) const {
  const Space seen = with_front_axes(space, kernel.fronts);
  return make_kernel(kernel, seen.dimension())->hyperparameters(seen.box, seen.axes);
}

arma::vec FitRows::latent_values(const Treatment& treatment) const {
  return treatment.transform.latent(samples.values);
}

arma::mat FitRows::seen_points(const Treatment& treatment) const {
  arma::mat points = with_sides(samples.points, treatment.fronts);
  take_logarithms(treatment.log_inputs, points);
  for (const int axis : treatment.ignored) points.row(axis).zeros();
  return points;
}

Space FitRows::seen_space(const Treatment& treatment) const {
  Space region = with_front_axes(space, count_of(treatment.fronts));
  take_logarithms(treatment.log_inputs, region.box.lower);
  take_logarithms(treatment.log_inputs, region.box.upper);
  for (const int axis : treatment.ignored) region.box.lower[axis] = region.box.upper[axis] = 0;
  return region;
}

arma::vec FitRows::known_stds(const Treatment& treatment) const {
  arma::vec stds = samples.error_std;
  if (const double fixed = settings.gp.noise_std.value_or(0); fixed > 0) {
    stds.resize(samples.size());
    stds.transform([&](double bar) { return std::hypot(bar, fixed); });
  }
  if (!stds.empty()) return stds % treatment.transform.slopes(samples.values);
  // The root of a count has Poisson's noise at least, which a run of zeros does not show.
  if (treatment.transform.kind == Transform::Kind::kSqrt && !settings.gp.noise_std &&
      arma::all(samples.values == arma::round(samples.values)))
    return 0.5 * arma::ones(samples.size());
  return stds;
}

Dataset FitRows::dataset(const Treatment& treatment, const KernelTrial& trial,
                         Packing packing) const {
  GpOptions options = settings.gp;
  options.kernel = trial.kernel;
  options.hyperparameters.insert(trial.starts.begin(), trial.starts.end());
  options.pinned = trial.pinned;
  if (options.noise_std) options.noise_std = 0;  // it is among the known stds
  Samples seen{seen_points(treatment), latent_values(treatment), known_stds(treatment)};
  if (!treatment.outliers.empty()) seen = seen.part(kept(treatment));
  Observations blocks;
  blocks.push_back({Role::kData,
                    {std::move(seen.points)},
                    std::move(seen.values),
                    is_table() || problem.noise_std > 0,
                    std::move(seen.error_std)});
  Dataset data = make_dataset(blocks, seen_space(treatment), options, packing);
  if (!treatment.noise_factors.empty())
    data.noise_factors = treatment.noise_factors(kept(treatment));
  return data;
}

double FitRows::cost_of(const Treatment& treatment) const {
  const double jacobian =
      -arma::accu(arma::log(treatment.transform.slopes(samples.values(kept(treatment)))));
  return jacobian + treatment.outlier_cost + treatment.noise.penalty +
         cost_of_fronts(treatment.fronts, samples.size());
}

Residuals FitRows::residuals(const Treatment& treatment, const Moments& left_out, double noise,
                             const std::function<Moments(const arma::mat&)>& predict) const {
  Residuals all{arma::vec(samples.size()), arma::vec(samples.size()),
                noise * arma::ones(samples.size())};
  const auto put = [&](const arma::uvec& rows, const Moments& moments) {
    all.means(rows) = moments.mean;
    all.variances(rows) = arma::square(moments.std);
  };
  put(kept(treatment), left_out);
  if (!treatment.outliers.empty())
    put(treatment.outliers, predict(seen_points(treatment).cols(treatment.outliers)));
  if (const arma::vec known = known_stds(treatment); !known.empty())
    all.variances += arma::square(known);
  if (!treatment.noise_factors.empty()) all.noise %= treatment.noise_factors;
  return all;
}

Residuals FitRows::residuals(const Treatment& treatment, const KernelTrial& trial) const {
  const Dataset data = dataset(treatment, trial);
  const Posterior posterior(data, trial.theta);
  return residuals(treatment, posterior.leave_one_out(data),
                   data.learned_noise(trial.theta) * std::pow(data.scaling.value_scale, 2),
                   [&](const arma::mat& points) { return posterior.moments(points); });
}

}  // namespace nngp::inline fit
