#include "inverse/noise/averaging.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "base/distributions.h"
#include "base/process/parallel.h"
#include "inverse/checks.h"

namespace nngp::inline inverse {
namespace {

// In scales: the std that a constant gets of which the data say nothing.
constexpr double kUndeterminedStd = 10;
// The levels settle within a few rounds, or more beside detection limits.
constexpr int kMostLevelRounds = 30;
constexpr double kSettledLevel = 2e-3;
// In scales. A linearisation says little of what lies further.
constexpr double kLinearReach = 1;
// In log evidence, behind the best.
constexpr double kOutOfTheNoiseRunning = 20;
// It changes no interval in its third digit.
constexpr double kNegligibleWeight = 1e-4;

// H⁻¹, in which a direction that nothing fixes has a large but finite variance.
arma::mat covariance_of(const Linearised& weighted, const arma::vec& scales) {
  if (scales.empty()) return {};
  return floored_inverse(weighted.jacobian.each_row() % scales.t(), kUndeterminedStd) %
         (scales * scales.t());
}

// The chance that a mixture of Student's t distributions is above a value.
double mixture_tail(const std::vector<NoiseFit>& fits, const arma::mat& extra, uword index,
                    double value) {
  double tail = 0;
  for (const NoiseFit& fit : fits) {
    if (fit.weight < kNegligibleWeight) continue;
    const double t =
        (value - fit.step[index]) / std::sqrt(fit.covariance(index, index) + extra(index, index));
    const double beyond = fisher_tail(t * t, 1, fit.variable_freedoms[index]) / 2;
    tail += fit.weight * (t > 0 ? beyond : 1 - beyond);
  }
  return tail;
}

}  // namespace

NoiseFitter::NoiseFitter(const Problem& problem, std::shared_ptr<const Data> data,
                         const Variables& variables)
    : data_(std::move(data)), variables_(variables), time_(problem.time_axis()) {}

std::shared_ptr<const Innovations> NoiseFitter::innovations_of(
    const Correlation& correlation) const {
  if (correlation.is_white()) return nullptr;
  std::optional<ResidualNeighbors>& known = neighborhoods_[correlation.joins_sensors ? 1 : 0];
  return std::make_shared<Innovations>(
      (known ? *known : known.emplace(*data_, time_, correlation.joins_sensors))
          .innovations(correlation));
}

// s² = Σ r² / (n - Σ leverages), and no less than the solver's own error.
void NoiseFitter::update_levels(NoiseFit& fit, const arma::vec& squares,
                                const arma::vec& leverages) const {
  const Data& data = *data_;
  arma::vec sums(data.count());
  arma::vec learned(data.count());
  for (int group = 0; group < data.count(); ++group) {
    const arma::uvec rows = data.of(group);
    sums[group] = arma::accu(squares(rows));
    fit.freedoms[group] = arma::accu(fit.whitening->freedoms()(rows)) - arma::accu(leverages(rows));
    learned[group] = data.is_learned(group) ? 1 : 0;
  }
  if (fit.model.shared) {
    const arma::uvec pooled = arma::find(learned);
    for (arma::vec* list : {&sums, &fit.freedoms, &fit.least_levels})
      (*list)(pooled).fill(list == &fit.least_levels ? max_abs((*list)(pooled))
                                                     : arma::accu((*list)(pooled)));
  }
  fit.freedoms.clamp(0.1, kInfinity);
  // Limits that are met with room to spare can make a sum negative.
  fit.levels = arma::hypot(fit.levels % arma::sqrt(arma::clamp(sums / fit.freedoms, 0, kInfinity)),
                           fit.least_levels);
}

NoiseFit NoiseFitter::fit_with(const NoiseModel& model,
                               std::shared_ptr<const Innovations> innovations,
                               const Linearised& raw, const arma::vec& z, double tolerance) const {
  const Data& data = *data_;
  NoiseFit fit{model,
               std::make_shared<Whitening>(data_, model, raw.residuals, std::move(innovations))};
  const Whitening& whitening = *fit.whitening;
  fit.levels = fit.freedoms = fit.least_levels = arma::ones(data.count());
  const arma::vec shapes = whitening.stds(fit.levels);
  for (int group = 0; group < data.count(); ++group) {
    const double unit = data.scale(group) / root_mean_square(shapes(data.of(group)));
    fit.least_levels[group] = tolerance * unit;
    fit.levels[group] = model.shared && group > 0 ? fit.levels[0] : unit;
  }
  const arma::vec scales = z.empty() ? z : variables_.scales(z);
  Linearised weighted;
  arma::vec left;  // of the residuals after the step
  for (int round = 0; round <= kMostLevelRounds; ++round) {
    const Linearised white = whitening.apply(raw, fit.levels);
    weighted = z.empty() ? white : variables_.weighted(white, z);
    fit.covariance = covariance_of(weighted, scales);
    left = weighted.residuals;
    arma::vec leverages(data.size());
    if (!z.empty()) {
      fit.step = bounded_step(weighted, z, scales, variables_.bounds(), kLinearReach);
      left += weighted.jacobian * fit.step;
      const arma::mat own = weighted.jacobian.head_rows(data.size());
      leverages = arma::sum(own * fit.covariance % own, 1);
    }
    const arma::vec levels = fit.levels;
    arma::vec squares = arma::square(left.head(data.size()));
    if (const arma::uvec limits = arma::find(data.censored() != 0); !limits.empty() && round > 0)
      squares(limits) = whitening.squares(raw, levels).eval()(limits);
    else
      squares(limits).zeros();
    update_levels(fit, squares, leverages);
    if (max_abs(data.noise(fit.levels) / data.noise(levels) - 1) < kSettledLevel && round > 0) {
      fit.levels = levels;
      break;
    }
  }
  const double determinant = whitening.log_determinant(fit.levels);
  fit.cost = weighted.cost() + determinant;
  fit.evidence_cost = arma::dot(left, left) / 2 + determinant - std::log(model.prior);
  if (z.empty()) return fit;
  fit.evidence_cost -= arma::log_det(fit.covariance / (scales * scales.t())).real() / 2;
  // Satterthwaite: a variance that is a sum of parts v with ν degrees of freedom has about
  // (Σ v)² / Σ (v² / ν). Groups that share a level are one part.
  arma::vec doubt(z.n_elem);
  arma::vec part(z.n_elem);
  for (int group = 0; group < data.count(); ++group) {
    if (!data.is_learned(group)) continue;
    const arma::vec own =
        arma::sum(arma::square(weighted.jacobian.rows(data.of(group)) * fit.covariance), 0).t() /
        fit.covariance.diag();
    part = model.shared ? arma::vec(part + own) : own;
    doubt = (model.shared ? 0 : 1) * doubt + arma::square(part) / fit.freedoms[group];
  }
  fit.variable_freedoms = arma::clamp(1 / doubt, 1, kInfinity);
  return fit;
}

NoiseFit NoiseFitter::fit(const NoiseModel& model, const Linearised& raw, const arma::vec& z,
                          double tolerance) const {
  return fit_with(model, innovations_of(model.correlation), raw, z, tolerance);
}

std::vector<NoiseFit> NoiseFitter::weigh(const std::vector<NoiseModel>& models,
                                         const Linearised& raw, const arma::vec& z,
                                         double tolerance) const {
  std::vector<Correlation> correlations;
  for (const NoiseModel& model : models) {
    if (std::ranges::count(correlations, model.correlation) == 0)
      correlations.push_back(model.correlation);
  }
  std::vector<NoiseFit> fits;
  for (const Correlation& correlation : correlations) {
    const std::shared_ptr<const Innovations> innovations = innovations_of(correlation);
    std::vector<const NoiseModel*> own;
    for (const NoiseModel& model : models) {
      if (model.correlation == correlation) own.push_back(&model);
    }
    const size_t first = fits.size();
    fits.resize(first + own.size());
    parallel_for(count_of(own), [&](int k) {
      fits[first + k] = fit_with(*own[k], innovations, raw, z, tolerance);
    });
    for (NoiseFit& one : fits)
      one.evidence_cost = std::isfinite(one.evidence_cost) ? one.evidence_cost : kInfinity;
    std::ranges::stable_sort(fits, {}, &NoiseFit::evidence_cost);
    const double enough = fits[0].evidence_cost + kOutOfTheNoiseRunning;
    while (fits.size() > 1 && !(fits.back().evidence_cost < enough)) fits.pop_back();
  }
  double total = 1;
  for (NoiseFit& one : std::span(fits).subspan(1))
    total += one.weight = std::exp(fits[0].evidence_cost - one.evidence_cost);
  for (NoiseFit& one : fits) one.weight /= total;
  return fits;
}

arma::vec mean_step(const std::vector<NoiseFit>& fits) {
  arma::vec step(fits[0].step.n_elem);
  for (const NoiseFit& fit : fits) step += fit.weight * fit.step;
  return step;
}

NoiseAverage average_over(const std::vector<NoiseFit>& fits, const arma::mat& extra) {
  constexpr double kFarthestStds = 100;  // past the interval of one degree of freedom
  constexpr int kBisections = 24;        // from there to a hundred-thousandth of a std
  NoiseAverage average{mean_step(fits), extra, arma::mat(extra.n_rows, 2)};
  for (const NoiseFit& fit : fits)
    average.covariance +=
        fit.weight * (fit.covariance + (fit.step - average.step) * (fit.step - average.step).t());
  for (uword index = 0; index < extra.n_rows; ++index) {
    const double reach = kFarthestStds * std::sqrt(average.covariance(index, index));
    for (const uword side : {0, 1}) {
      Range bracket{average.step[index] - reach, average.step[index] + reach};
      for (int count = 0; count < kBisections; ++count) {
        const double middle = average.ends(index, side) =
            std::midpoint(bracket.lower, bracket.upper);
        (mixture_tail(fits, extra, index, middle) > (side == 0 ? 0.975 : 0.025) ? bracket.lower
                                                                                : bracket.upper) =
            middle;
      }
    }
  }
  return average;
}

}  // namespace nngp::inline inverse
