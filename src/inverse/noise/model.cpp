#include "inverse/noise/model.h"

#include <algorithm>
#include <utility>

namespace nngp::inline inverse {
namespace {

// With fewer degrees of freedom the evidence cannot tell the models apart, and an average would
// only widen the intervals by the prior.
constexpr int kLeastFreedom = 8;
// Correlated residuals hold half as many independent values, or fewer. With less, a GP on them
// would take a wrong equation for drift.
constexpr int kLeastCorrelatedFreedom = 2 * kLeastFreedom;
// The prior probability of additive noise, and that of independent noise. Most of what is left goes
// to widening the intervals of data that are plain after all, so it is not left at a half.
constexpr double kPlainPrior = 0.7;
// Each length is about twice the last in a series of thirty.
constexpr int kLengths = 6;

using Variances = std::vector<std::pair<VarianceFunction, double>>;  // with their priors

// A floor of 1% keeps a few small values from taking all the weight, and one of 20% is noise with
// both an additive and a relative part.
Variances open_variances(bool positive, bool negative) {
  Variances all{{{NoiseKind::kRelative, 0.01}, 0}, {{NoiseKind::kRelative, 0.2}, 0}};
  if (!negative) all.push_back({{NoiseKind::kCount}, 0});
  if (positive) all.push_back({{NoiseKind::kLognormal}, 0});
  for (auto& [variance, prior] : all) prior = (1 - kPlainPrior) / count_of(all);
  all.insert(all.begin(), {{}, kPlainPrior});
  return all;
}

bool has_several_sensors(const Problem& problem, const Data& data) {
  const int time = problem.time_axis();
  return time >= 0 && std::ranges::any_of(data.groups(), [&](const Measured& group) {
           arma::vec widths = Box::around(group.samples.points).widths();
           widths[time] = 0;
           return widths.max() > 0;
         });
}

// A nugget of 2% is nearly none, but lets readings repeat. One of 40% is a drift under white noise.
std::vector<std::pair<Correlation, double>> correlations_of(bool has_sensors, bool may_be_white) {
  std::vector<std::pair<Correlation, double>> all;
  for (const bool joined : has_sensors ? std::vector{false, true} : std::vector{false}) {
    for (const double nugget : {0.02, 0.4}) {
      for (int k = 0; k < kLengths; ++k) all.push_back({{k / (kLengths - 1.0), nugget, joined}, 0});
    }
  }
  for (auto& [correlation, prior] : all) prior = (1 - kPlainPrior) / count_of(all);
  if (may_be_white) all.insert(all.begin(), {{}, kPlainPrior});
  return all;
}

}  // namespace

NoiseModel plain_noise(const Data& data) { return {std::vector<VarianceFunction>(data.count())}; }

std::vector<NoiseModel> candidate_noise_models(const Problem& problem, const Data& data,
                                               int freedom) {
  const NoiseSettings& settings = problem.noise;
  NoiseModel stated = plain_noise(data);
  stated.shared = settings.shared;
  std::vector<int> open;
  double least = kInfinity;
  for (int group = 0; group < data.count(); ++group) {
    const NoiseKind kind = settings.kinds[data.groups()[group].quantity];
    if (kind != NoiseKind::kAuto) stated.variances[group] = {kind};
    if (kind != NoiseKind::kAuto || !data.is_learned(group) || freedom < kLeastFreedom) continue;
    open.push_back(group);
    least = std::min(least, data.values()(data.of(group)).min());
  }
  const bool is_white = !settings.correlated.value_or(freedom >= kLeastCorrelatedFreedom);
  std::vector<NoiseModel> models;
  for (const auto& [correlation, odds] :
       is_white ? std::vector{std::pair(Correlation{}, 1.0)}
                : correlations_of(has_several_sensors(problem, data), !settings.correlated)) {
    for (const auto& [variance, prior] :
         open.empty() ? Variances{{{}, 1}} : open_variances(least > 0, least < 0)) {
      NoiseModel& model = models.emplace_back(stated);
      for (const int group : open) model.variances[group] = variance;
      model.correlation = correlation;
      model.prior = odds * prior;
    }
  }
  return models;
}

}  // namespace nngp::inline inverse
