#include "fit/selection/forecasts.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "base/linalg.h"

namespace nngp::inline fit {
namespace {

// Of the rows: what is known at the first origin, and the longest forecast.
constexpr double kKnownShare = 0.5;
constexpr double kHorizonShare = 1.0 / 6;
// Fewer leave too short a past to forecast from.
constexpr int kLeastSeriesRows = 24;

// Of a Gaussian (Gneiting and Raftery 2007).
arma::vec crps_of(const arma::vec& errors, const arma::vec& stds) {
  using std::numbers::inv_sqrtpi;
  using std::numbers::sqrt2;
  const arma::vec z = errors / stds;
  return stds %
         (z % arma::erf(z / sqrt2) + inv_sqrtpi * (sqrt2 * arma::exp(-arma::square(z) / 2) - 1));
}

}  // namespace

bool is_time_series(const FitRows& rows, const Treatment& treatment) {
  const InputKinds& kinds = rows.problem.kinds;
  if (kinds.size() != 1 || !kinds[0].time || !kinds[0].sequence || !treatment.log_inputs.empty())
    return false;
  const arma::vec times = rows.samples.points.row(0).t().eval()(rows.kept(treatment));
  return count_of(times) >= kLeastSeriesRows &&
         arma::vec(arma::unique(times)).n_elem == times.n_elem;
}

// With the rows in order of time, y = L w for independent w. Given the first k rows, row t misses
// its forecast by the sum of L[t, j] w[j] over j from k to t. So one factorisation gives them all.
ForecastScore rolling_origin(const FitRows& rows, const Treatment& treatment,
                             const KernelTrial& trial) {
  const Dataset given = rows.dataset(treatment, trial);
  const arma::uvec order = arma::stable_sort_index(given.blocks[0].points.row(0));
  const Dataset data = given.subset(order);
  const Posterior posterior(data, trial.theta);
  const arma::mat& factor = posterior.factor();
  arma::vec innovations = data.values;
  solve_triangle(factor, innovations);
  const int count = data.size();
  const auto first = static_cast<int>(kKnownShare * count);
  const auto horizon = static_cast<int>(kHorizonShare * count);
  std::vector<double> truths;
  std::vector<double> misses;
  std::vector<double> variances;
  for (int row = first; row < count; ++row) {
    double miss = 0;
    double variance = 0;
    for (int known = row; known >= std::max(first, row - horizon + 1); --known) {
      truths.push_back(data.values[row]);
      misses.push_back(miss += factor(row, known) * innovations[known]);
      variances.push_back(variance += factor(row, known) * factor(row, known));
    }
  }
  const double scale = data.scaling.value_scale;
  const arma::vec latents = data.scaling.value_offset + scale * arma::vec(truths);
  const arma::vec stds = scale * arma::sqrt(arma::vec(variances));
  const Moments forecasts = treatment.transform.user_moments(
      {latents - scale * arma::vec(misses), stds}, arma::zeros(stds.n_elem));
  const arma::vec errors = forecasts.mean - treatment.transform.inverse(latents);
  const double span = arma::range(rows.samples.points.row(0).t());
  return {mean_of(crps_of(errors, forecasts.std + arma::datum::eps * scale)),
          root_mean_square(errors),
          static_cast<double>(arma::accu(scale * arma::abs(arma::vec(misses)) <= 2 * stds)) /
              count_of(stds),
          span * horizon / (count - 1)};
}

}  // namespace nngp::inline fit
