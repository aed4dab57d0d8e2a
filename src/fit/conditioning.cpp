#include "fit/conditioning.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "base/process/progress.h"
#include "gp/approximate/inducing.h"
#include "gp/averaging.h"

namespace nngp::inline fit {
namespace {

double known_variance_of(const Dataset& data) {
  return mean_of(data.known_variances) * std::pow(data.scaling.value_scale, 2);
}

// The state's noise is the mean over the rows, known and learned.
Ensemble with_noise_of(const Dataset& data, Ensemble ensemble) {
  const double learned =
      std::max(ensemble.leader().measurement_noise - mean_of(data.known_variances), 0.0);
  ensemble.noise_variance = learned * std::pow(data.scaling.value_scale, 2) /
                            (data.noise_factors.empty() ? 1 : mean_of(data.noise_factors));
  ensemble.known_variance = known_variance_of(data);
  return ensemble;
}

}  // namespace

Conditioned condition_exactly(const FitRows& rows, const Treatment& treatment, Ranking& ranking,
                              std::uint64_t seed) {
  const Dataset data = rows.dataset(treatment, ranking.leader());
  if (!ranking.leader().is_averaged()) {
    const Posterior posterior(data, ranking.leader().theta);
    return {with_noise_of(data, {{posterior}}),
            posterior.leave_one_out(data),
            {},
            posterior.nlml(data)};
  }
  std::vector<KernelTrial> contenders(ranking.trials.begin(),
                                      ranking.trials.begin() + ranking.contenders);
  std::vector<Dataset> datasets;
  datasets.reserve(contenders.size());
  for (const KernelTrial& trial : contenders) datasets.push_back(rows.dataset(treatment, trial));
  Average average = average_over(contenders, datasets, rows.settings.training, seed);
  std::ranges::move(contenders, ranking.trials.begin());
  return {{.members = std::move(average.members),
           .noise_variance = average.noise_variance,
           .known_variance = known_variance_of(data)},
          std::move(average.left_out),
          std::move(average.left_out_noise),
          ranking.leader().nlml};
}

Conditioned condition_through_inducing(Dataset data, const arma::vec& theta, int count) {
  data.inducing = choose_inducing(data, theta, count);
  const Progress progress(fmt::format("conditioning on {} rows through {} inducing points",
                                      data.size(), data.inducing.n_cols),
                          1);
  Conditioned fit;
  fit.ensemble = with_noise_of(data, {{inducing_posterior(data, theta, fit.nlml)}});
  fit.left_out = inducing_leave_one_out(data, fit.ensemble.members[0]);
  return fit;
}

Conditioned condition_on_neighbors(const Dataset& data, const arma::vec& theta, int count) {
  const Progress progress(
      fmt::format("conditioning each of {} rows on its {} neighbours", data.size(), count), 1);
  const auto posterior = std::make_shared<NeighborPosterior>(unsolved_state(data, theta), count);
  return {with_noise_of(data, {{}, posterior}),
          posterior->leave_one_out(first_indices(data.size()))};
}

}  // namespace nngp::inline fit
