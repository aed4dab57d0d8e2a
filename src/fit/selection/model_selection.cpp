#include "fit/selection/model_selection.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/process/time_limit.h"
#include "fit/selection/forecasts.h"
#include "fit/selection/fronts.h"
#include "fit/selection/outliers.h"
#include "fit/selection/scales.h"
#include "fit/selection/trials.h"
#include "fit/selection/varying_noise.h"
#include "gp/search_space.h"

namespace nngp::inline fit {
namespace {

// Each round adopts one change: a transform, logarithmic inputs, outliers, a noise profile, fronts
// or ignored counters. Two more let later changes revise earlier ones.
constexpr int kStudyRounds = 8;
// Each round unmasks smaller outliers, or readmits rows that the larger made look odd.
constexpr int kOutlierRounds = 4;
// Rows with less than this share of the misfit move the amplitude, but hardly the lengths.
constexpr double kSlightChange = 0.25;
// With more rows, a comparison of the kernels takes seconds.
constexpr int kRowsWorthAPreview = 500;
// A counter stays an input at odds of ten to one.
constexpr double kCounterOdds = 2.3;
// A gain of so much a row shrinks the errors by a fifth, and may well change which kernel is best.
constexpr double kGainWorthComparing = 0.2;
// Standard errors. A front may predict no better than a sharp kernel, and should not then be lost
// to chance.
constexpr double kErrorsAgainstFronts = 2;

struct Proposal {
  Treatment treatment;
  KernelTrial trial;
  double gain;  // in log evidence, past what it has to gain
  bool has_new_fronts = false;
};

using Maybe = std::optional<Proposal>;

Maybe better_of(Maybe a, Maybe b) {
  return a && (!b || a->gain >= b->gain) ? std::move(a) : std::move(b);
}

class ModelSelection {
 public:
  ModelSelection(const FitRows& rows, const StudyOptions& options)
      : rows_(rows), options_(options), allowed_(rows.settings.fit) {
    if (allowed_.transform)
      study_.treatment.transform = Transform::of(*allowed_.transform, options.values);
    if (allowed_.log_inputs)
      study_.treatment.log_inputs = log_inputs_of(*allowed_.log_inputs, rows.space.box);
    if (rows.settings.choose_kernel && rows.samples.size() > kRowsWorthAPreview &&
        rows.space.dimension() > 1 && can_train())
      preview_scales();
    study_.ranking = compare_kernels(rows_, study_.treatment, options_.may_average);
  }

  Study run() {
    const bool trains = can_train();
    const bool has_devices = rows_.is_table() || !allowed_.transform || !allowed_.log_inputs ||
                             allowed_.varying_noise != Use::kNever || allowed_.resist_outliers ||
                             allowed_.fronts != Use::kNever;
    for (int round = 0; round < kStudyRounds && trains && has_devices; ++round) {
      Maybe next = best_proposal();
      if (!next) break;
      adopt(std::move(*next));
      if (is_constant(rows_.samples.values(rows_.kept(study_.treatment)))) break;
    }
    if (!study_.treatment.fronts.empty() && !leader().is_averaged()) refine_fronts();
    return std::move(study_);
  }

 private:
  [[nodiscard]] bool can_train() const {
    return rows_.settings.training.max_evaluations > 0 && !is_constant(rows_.samples.values);
  }

  [[nodiscard]] Maybe best_scale() const {
    return better_of(guarded(&ModelSelection::other_scale),
                     guarded(&ModelSelection::logarithmic_inputs));
  }

  // A change of scale means a new comparison of the kernels, so one kernel looks for those first.
  // It would misjudge a lone input, where the choice may rest on a season.
  void preview_scales() {
    if (promising_transforms(options_.values, rows_.samples.values).empty() &&
        inputs_over_decades(rows_.problem, rows_.samples.points, rows_.space.box).empty())
      return;
    KernelTrial trial{rows_.kernel(study_.treatment).named("matern52", rows_.space.axes)};
    trial.theta = SearchSpace(rows_.dataset(study_.treatment, trial)).default_theta();
    study_.ranking = {
        {trained(rows_, study_.treatment, std::move(trial), rows_.settings.training)}};
    for (;;) {
      residuals_ = rows_.residuals(study_.treatment, leader());
      Maybe scale = best_scale();
      if (!scale) return;
      study_.treatment = std::move(scale->treatment);
      study_.ranking = {{std::move(scale->trial)}};
    }
  }

  // A transform evens out the noise too, and keeps the band in its limits, so it goes before a
  // profile.
  Maybe best_proposal() {
    residuals_ = rows_.residuals(study_.treatment, leader());
    Maybe outliers = guarded(&ModelSelection::other_outliers);
    if (outliers && !allowed_.resist_outliers)
      study_.suspects = std::exchange(outliers, {})->treatment.outliers;
    // The search for fronts costs most. Where it has failed, it waits for the others to finish.
    const bool postpones_fronts = fronts_failed_;
    Maybe fronts = postpones_fronts ? std::nullopt : guarded(&ModelSelection::other_fronts);
    fronts_failed_ = !fronts && !fronts_are_fresh_;
    Maybe best = better_of(std::move(outliers), std::move(fronts));
    if (Maybe scale = best_scale()) return better_of(std::move(scale), std::move(best));
    best = better_of(std::move(best), guarded(&ModelSelection::varying_noise));
    if (!best && postpones_fronts) best = guarded(&ModelSelection::other_fronts);
    return best ? best : guarded(&ModelSelection::without_counters);
  }

  // A treatment that cannot be trained is not one to take.
  Maybe guarded(Maybe (ModelSelection::*propose)() const) const {
    if (out_of_time()) return std::nullopt;
    try {
      Maybe proposal = (this->*propose)();
      return proposal && proposal->gain > 0 ? proposal : std::nullopt;
    } catch (const NumericalError&) {
      return std::nullopt;
    }
  }

  void adopt(Proposal proposal) {
    study_.suspects.reset();
    // A noise profile weighs the rows anew, but leaves the function that they show as it was.
    const bool reweighs =
        study_.treatment.noise_factors.empty() && !proposal.treatment.noise_factors.empty();
    // The kernels that were compared on another scale would have scores in other units.
    const bool rescales =
        proposal.treatment.transform != study_.treatment.transform ||
        proposal.treatment.log_inputs.size() != study_.treatment.log_inputs.size();
    fronts_are_fresh_ = proposal.has_new_fronts;
    study_.treatment = std::move(proposal.treatment);
    const bool changes_much =
        leader().is_averaged() || proposal.has_new_fronts || rescales ||
        (!reweighs && proposal.gain > kGainWorthComparing * rows_.samples.size());
    if (rows_.settings.choose_kernel && changes_much) {
      study_.ranking =
          compare_kernels(rows_, study_.treatment, options_.may_average, proposal.trial);
    } else {
      study_.ranking.trials[0] = std::move(proposal.trial);
      study_.ranking.contenders = 1;
    }
  }

  // The fronts were found with another kernel, or on other rows.
  void refine_fronts() {
    FrontFit fit = refined_fronts(rows_, {study_.treatment, leader()});
    study_.treatment = std::move(fit.treatment);
    study_.ranking.trials[0] =
        trained(rows_, study_.treatment, std::move(fit.trial), rows_.settings.training);
  }

  [[nodiscard]] const KernelTrial& leader() const { return study_.ranking.leader(); }

  [[nodiscard]] Proposal weighed(Treatment treatment, KernelTrial trial, double needed) const {
    const double gain =
        leader().cost() + rows_.cost_of(study_.treatment) - trial.cost() - rows_.cost_of(treatment);
    return {std::move(treatment), std::move(trial), gain - needed};
  }

  [[nodiscard]] Proposal tried(Treatment treatment, double needed) const {
    KernelTrial trial = retrained(rows_, treatment, leader());
    return weighed(std::move(treatment), std::move(trial), needed);
  }

  // The likelihood counts relative errors, and would give up the large values for the small.
  [[nodiscard]] bool predicts_as_well(const Proposal& proposal, double standard_errors = 1) const {
    if (is_time_series(rows_, proposal.treatment) &&
        proposal.treatment.transform != study_.treatment.transform)
      return !rolling_origin(rows_, study_.treatment, leader())
                  .is_clearly_better_than(
                      rolling_origin(rows_, proposal.treatment, proposal.trial));
    const arma::uvec kept = rows_.kept(proposal.treatment);
    const auto errors = [&](const Treatment& treatment, const arma::vec& means) -> arma::vec {
      return arma::abs(treatment.transform.inverse(means) - rows_.samples.values).eval()(kept);
    };
    const arma::vec worse =
        errors(proposal.treatment, rows_.residuals(proposal.treatment, proposal.trial).means) -
        errors(study_.treatment, residuals_.means);
    return mean_of(worse) <= standard_errors * spread_of(worse) / std::sqrt(count_of(worse));
  }

  [[nodiscard]] Maybe other_scale() const {
    if (allowed_.transform) return std::nullopt;
    const Treatment& now = study_.treatment;
    const auto with = [&](const Treatment& base, const Transform& transform, double needed) {
      return tried({transform,
                    base.ignored,
                    base.outliers,
                    base.outlier_cost,
                    {},
                    {},
                    base.fronts,
                    base.log_inputs},
                   needed);
    };
    // Only outliers that have since been left out can have made a transform look better.
    if (!now.transform.is_identity())
      return now.outliers.empty() ? Maybe() : with(now, {}, -kDecisive);
    // A power law is simple only when both its input and its target are in logarithms.
    std::vector<Treatment> bases{now};
    if (std::optional<Treatment> logged = with_logarithmic_inputs())
      bases.push_back(std::move(*logged));
    Maybe best;
    for (const Transform& transform :
         promising_transforms(options_.values, rows_.samples.values(rows_.kept(now)))) {
      for (const Treatment& base : bases) {
        Proposal proposal = with(base, transform, kDecisive);
        if (proposal.gain > 0 && predicts_as_well(proposal))
          best = better_of(std::move(best), std::move(proposal));
      }
    }
    return best;
  }

  [[nodiscard]] std::optional<Treatment> with_logarithmic_inputs() const {
    Treatment treatment = study_.treatment;
    if (allowed_.log_inputs || !treatment.log_inputs.empty() || !treatment.fronts.empty() ||
        leader().kernel.has("periodic"))
      return std::nullopt;
    treatment.log_inputs = log_inputs_of(
        inputs_over_decades(rows_.problem, rows_.samples.points, rows_.space.box), rows_.space.box);
    return treatment.log_inputs.empty() ? std::nullopt : std::optional(treatment);
  }

  // Whoever spreads an input over decades expects it to act in logarithms, so even odds are enough.
  [[nodiscard]] Maybe logarithmic_inputs() const {
    std::optional<Treatment> treatment = with_logarithmic_inputs();
    if (!treatment) return std::nullopt;
    const Proposal proposal = tried(std::move(*treatment), 0);
    return proposal.gain > 0 && predicts_as_well(proposal) ? Maybe(proposal) : std::nullopt;
  }

  // The share of the squared residuals that is in the rows which change sides.
  [[nodiscard]] double change_in_misfit(const Residuals& residuals, const Treatment& treatment,
                                        const arma::uvec& outliers) const {
    const arma::vec squares =
        arma::square((rows_.latent_values(treatment) - residuals.means) / residuals.stds());
    const double before = arma::accu(squares(rows_.kept(treatment)));
    const double after = arma::accu(squares(all_but(rows_.samples.size(), outliers)));
    return std::abs(after - before) / std::max(before, after);
  }

  [[nodiscard]] Maybe other_outliers() const {
    Treatment treatment = study_.treatment;
    KernelTrial trial = leader();
    Residuals residuals = residuals_;
    const auto same = [](const arma::uvec& a, const arma::uvec& b) {
      return std::ranges::equal(a, b);
    };
    for (int round = 0; round <= kOutlierRounds; ++round) {
      const OutlierSearch search(
          rows_, treatment, residuals,
          rates_in_user_units(trial.kernel, trial.theta, rows_.dataset(treatment, trial).scaling));
      arma::uvec found = search.suspects(round == 0 && treatment.outliers.empty());
      // Until they are out, an outlier's neighbours look odd too.
      const bool last = round == kOutlierRounds || same(found, treatment.outliers);
      if (last) found = search.scattered(found);
      const bool changed = !same(found, treatment.outliers);
      const bool slight =
          !trial.is_averaged() && change_in_misfit(residuals, treatment, found) < kSlightChange;
      treatment = search.without(found);
      if (same(found, study_.treatment.outliers)) return std::nullopt;
      if (changed) trial = (slight ? reweighed : retrained)(rows_, treatment, std::move(trial));
      if (last) break;
      residuals = rows_.residuals(treatment, trial);
    }
    return weighed(std::move(treatment), std::move(trial),
                   study_.treatment.outliers.empty() ? kDecisive : 0);
  }

  // The residuals of a fit that took the noise as even are blurred, so the profile is learned
  // twice.
  [[nodiscard]] Maybe varying_noise() const {
    if (!study_.treatment.noise_factors.empty()) return std::nullopt;
    const std::optional<Treatment> first = with_varying_noise(rows_, study_.treatment, residuals_);
    if (!first) return std::nullopt;
    const bool forced = allowed_.varying_noise == Use::kAlways;
    Proposal proposal = tried(*first, kDecisive);
    if (proposal.gain <= 0 && !forced) return std::nullopt;
    if (const auto second =
            with_varying_noise(rows_, *first, rows_.residuals(*first, proposal.trial))) {
      TrainingOptions options = rows_.settings.training;
      options.with_priors = proposal.trial.is_averaged();
      proposal = *better_of(
          proposal, weighed(*second, trained(rows_, *second, proposal.trial, options), kDecisive));
    }
    if (forced) proposal.gain = std::max(proposal.gain, kDecisive);
    return forced || predicts_as_well(proposal) ? Maybe(proposal) : std::nullopt;
  }

  // Their price is in the treatment's cost.
  [[nodiscard]] Maybe other_fronts() const {
    if (allowed_.fronts == Use::kNever || fronts_are_fresh_) return std::nullopt;
    std::optional<FrontFit> found = search_fronts(rows_, study_.treatment, study_.ranking);
    if (!found) return std::nullopt;
    if (!rows_.settings.choose_kernel)
      found->trial = compare_kernels(rows_, found->treatment, false, found->trial).leader();
    FrontFit fit = refined_fronts(rows_, std::move(*found));
    TrainingOptions options = rows_.settings.training;
    options.with_priors = leader().is_averaged();
    KernelTrial trial = trained(rows_, fit.treatment, std::move(fit.trial), options);
    // The fronts have beaten a stationary kernel decisively. A kernel with a centre claims a sharp
    // place just as they do, so against it they need only even odds.
    const bool claimed = study_.treatment.fronts.empty() && has_center(leader().kernel);
    Proposal proposal =
        weighed(std::move(fit.treatment), std::move(trial), claimed ? -kDecisive : 0);
    proposal.has_new_fronts = true;
    if (allowed_.fronts == Use::kAlways) proposal.gain = kInfinity;
    return allowed_.fronts == Use::kAlways || predicts_as_well(proposal, kErrorsAgainstFronts)
               ? Maybe(proposal)
               : std::nullopt;
  }

  [[nodiscard]] Maybe without_counters() const {
    Treatment treatment = study_.treatment;
    if (!rows_.settings.choose_kernel || !treatment.ignored.empty()) return std::nullopt;
    for (int axis = 0; axis < count_of(rows_.problem.kinds); ++axis) {
      const bool has_front = std::ranges::any_of(treatment.fronts, [&](const Front& front) {
        return std::ranges::count(front.axes, axis) > 0;
      });
      if (rows_.problem.kinds[axis].counter && !has_front) treatment.ignored.push_back(axis);
    }
    if (treatment.ignored.empty() || count_of(treatment.ignored) == rows_.space.dimension())
      return std::nullopt;
    return tried(std::move(treatment), -kCounterOdds);
  }

  const FitRows& rows_;
  StudyOptions options_;
  const FitSettings& allowed_;
  Study study_;
  Residuals residuals_;  // of the leader
  // Nothing has changed since they were found.
  bool fronts_are_fresh_ = false;
  bool fronts_failed_ = false;
};

}  // namespace

Study study_rows(const FitRows& rows, const StudyOptions& options) {
  return ModelSelection(rows, options).run();
}

}  // namespace nngp::inline fit
