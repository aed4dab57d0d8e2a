#include "fit/gp_fit.h"

#include <cmath>
#include <optional>

#include "base/random.h"
#include "fit/found_fronts.h"
#include "fit/large.h"
#include "fit/selection/fronts.h"
#include "fit/selection/model_selection.h"
#include "fit/selection/outliers.h"
#include "fit/selection/varying_noise.h"
#include "fit/size.h"

namespace nngp::inline fit {
namespace {

// One for the noise, one for the outliers, and one for what those had hidden.
constexpr int kRevisions = 3;
// The last is for a change in more than this share of the outliers.
constexpr double kOutliersChanged = 0.25;

// A pilot misses most outliers, and takes detail that it cannot resolve for noise. So both are
// sought again in the residuals of all the rows. Returns whether the treatment has changed.
bool revise(const FitRows& rows, bool masked, GpFit& fit) {
  const Ensemble& ensemble = fit.model.ensemble;
  const Residuals residuals =
      rows.residuals(fit.treatment, fit.model.left_out, ensemble.noise_variance,
                     [&](const arma::mat& points) { return ensemble.latent(points); });
  // The profile comes first: it resists outliers, and they are judged by it.
  if (const auto varying = fit.treatment.noise_factors.empty()
                               ? with_varying_noise(rows, fit.treatment, residuals)
                               : std::nullopt) {
    fit.treatment = *varying;
    return true;
  }
  masked = masked && fit.treatment.outliers.empty();
  const PosteriorState& state = ensemble.leader();
  const OutlierSearch search(rows, fit.treatment, residuals,
                             rates_in_user_units(state.kernel, state.theta, state.scaling));
  const arma::uvec found = search.scattered(search.suspects(masked, masked ? 0 : kDecisive));
  const int before = count_of(fit.treatment.outliers);
  const bool resisted = rows.settings.fit.resist_outliers &&
                        std::abs(count_of(found) - before) > kOutliersChanged * before;
  if (!rows.settings.fit.resist_outliers) fit.suspects = found;
  if (resisted) fit.treatment = search.without(found);
  return resisted;
}

GpFit from_a_pilot(const FitRows& rows) {
  const Samples& samples = rows.samples;
  const bool whole = samples.size() <= kPilotRowsTolerated;
  const Samples some = whole ? samples
                             : samples.part(Random(rows.settings.seed, Stream::kSubset)
                                                .permutation(samples.size())
                                                .head(kPilotRows));
  Study study =
      study_rows({some, rows.problem, rows.space, rows.settings}, {false, samples.values});
  GpFit fit{whole ? study.treatment
                  : Treatment{.transform = study.treatment.transform,
                              .ignored = study.treatment.ignored,
                              .log_inputs = study.treatment.log_inputs},
            std::move(study.ranking),
            {},
            whole ? study.suspects : arma::uvec()};
  if (!whole && !study.treatment.fronts.empty()) {
    fit.treatment.fronts = study.treatment.fronts;
    fit.treatment = refined_fronts(rows, {fit.treatment, fit.ranking.leader()}).treatment;
  }
  LargeFit large(rows, fit.treatment, fit.ranking);
  fit.model = large.condition(fit.treatment);
  const FitSettings& allowed = rows.settings.fit;
  const bool revises = !whole && (rows.is_table() || allowed.resist_outliers ||
                                  allowed.varying_noise != Use::kNever);
  for (int round = 0; round < kRevisions && revises; ++round) {
    if (!revise(rows, !study.treatment.outliers.empty(), fit)) break;
    fit.model = large.condition(fit.treatment);
  }
  return fit;
}

}  // namespace

GpFit fit_gp(const FitRows& rows) {
  const Settings& settings = rows.settings;
  const bool exact = settings.inducing == 0 && settings.fit.neighbors != Use::kAlways;
  GpFit fit;
  if (exact && (!settings.choose_kernel || rows.samples.size() <= kPilotRowsTolerated)) {
    Study study = study_rows(rows, {true, rows.samples.values});
    fit = {std::move(study.treatment), std::move(study.ranking), {}, std::move(study.suspects)};
    fit.model = condition_exactly(rows, fit.treatment, fit.ranking, settings.seed);
  } else {
    fit = from_a_pilot(rows);
  }
  fit.fronts = assess_fronts(rows, fit.ranking.leader(), fit.treatment, fit.model.left_out);
  fit.model.ensemble.fronts = fit.treatment.fronts;
  fit.model.ensemble.transform = fit.treatment.transform;
  fit.model.ensemble.log_inputs = fit.treatment.log_inputs;
  fit.model.ensemble.noise_profile = fit.treatment.noise.profile;
  fit.model.ensemble.ignored = fit.treatment.ignored;
  return fit;
}

}  // namespace nngp::inline fit
