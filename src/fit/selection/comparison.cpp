#include "fit/selection/comparison.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/process/progress.h"
#include "base/process/time_limit.h"
#include "fit/selection/series.h"
#include "fit/selection/trials.h"

namespace nngp::inline fit {
namespace {

// The better half of the kernels is trained to the end, which from a screened start is not far.
constexpr int kLeadingKernels = 4;
constexpr int kFinishingEvaluations = 80;
constexpr int kLeadersWithFronts = 3;
constexpr int kEvaluationsWithFronts = 20;
// The deep kernels take most of the time, and stand in for each other if a race misleads one. So
// theirs may be on fewer rows, and past the first depth it has half the starts.
constexpr int kLeastDeepRaceRows = 120;
// Hyperparameters are uncertain with fewer rows than these, in all or for each input and the noise
// and the amplitude. Past the last, their draws cost more than the rest of the fit.
constexpr int kFewRows = 150;
constexpr int kFewRowsPerHyperparameter = 20;
constexpr int kMostRowsToAverage = 500;
// Any two rows lie on a line, and a third cannot tell the noise from a bend.
constexpr int kLeastRowsToAverage = 4;

bool has_few_rows(const FitRows& rows) {
  return rows.samples.size() <= std::clamp(kFewRowsPerHyperparameter * (rows.space.dimension() + 2),
                                           kFewRows, kMostRowsToAverage);
}

// Each briefly, and the leaders in full.
Ranking by_leaving_out(const FitRows& rows, const Treatment& treatment,
                       std::vector<KernelTrial> trials) {
  const int all = count_of(trials);
  TrainingOptions options = rows.settings.training;
  options.screening = options.prune;
  Progress progress(fmt::format("comparing {} kernels on {} rows", all, rows.samples.size()),
                    all + kLeadingKernels);
  const auto judge = [&](KernelTrial trial) {
    const bool fresh = trial.theta.empty();
    TrainingOptions own = options;
    if (has_depth(trial.kernel)) {
      own.least_race_rows =
          std::clamp(count_of(rows.kept(treatment)) / 2, kLeastDeepRaceRows, own.least_race_rows);
      if (own.screening && trial.kernel.depth > 1) own.starts = (own.starts + 1) / 2;
    }
    trial = trained(rows, treatment, std::move(trial), own);
    if (fresh && rows.is_table()) trial = with_short_lengths(rows, treatment, std::move(trial));
    progress.advance();
    return trial;
  };
  trials = rank_kernels(std::move(trials), all, Judging::kSideBySide, judge);
  if (std::exchange(options.screening, false)) {
    options.max_evaluations = std::min(options.max_evaluations, kFinishingEvaluations);
    trials = rank_kernels(std::move(trials), kLeadingKernels, Judging::kSideBySide, judge);
  }
  const int contenders = std::min(count_of(trials), kLeadingKernels);
  return {std::move(trials), contenders};
}

Ranking by_evidence(const FitRows& rows, const Treatment& treatment,
                    std::vector<KernelTrial> trials) {
  const int all = count_of(trials);
  TrainingOptions options = rows.settings.training;
  options.with_priors = true;
  Progress progress(fmt::format("comparing {} kernels on {} rows", all, rows.samples.size()), all);
  trials = rank_kernels(std::move(trials), all, Judging::kSideBySide, [&](KernelTrial trial) {
    trial =
        with_short_lengths(rows, treatment, trained(rows, treatment, std::move(trial), options));
    progress.advance();
    return trial;
  });
  std::ranges::stable_sort(trials, {}, &KernelTrial::cost);
  const int contenders = count_of(trials);
  return {std::move(trials), contenders};
}

// Each kernel begins near its optimum, and has many hyperparameters. So each gets a few steps, and
// only the leaders are finished. Once the fronts are taken out, little is left to fix the lengths,
// so those are averaged over wherever that is affordable.
Ranking with_fronts(const FitRows& rows, const Treatment& treatment,
                    std::vector<KernelTrial> trials, bool averages) {
  const int all = count_of(trials);
  Progress progress(fmt::format("comparing {} kernels with the fronts", all),
                    all + kLeadersWithFronts);
  TrainingOptions options = rows.settings.training;
  options.method = Method::kLbfgs;
  const auto train_first = [&](int count, int evaluations, bool with_priors) {
    options.max_evaluations = std::min(rows.settings.training.max_evaluations, evaluations);
    options.with_priors = with_priors;
    trials = rank_kernels(std::move(trials), count, Judging::kSideBySide, [&](KernelTrial trial) {
      trial = trained(rows, treatment, std::move(trial), options);
      progress.advance();
      return trial;
    });
  };
  train_first(all, kEvaluationsWithFronts, false);
  // Akaike's criterion stands in for the evidence.
  if (averages)
    std::ranges::stable_sort(
        trials, {}, [](const KernelTrial& trial) { return trial.nlml + count_of(trial.theta); });
  train_first(kLeadersWithFronts, kFinishingEvaluations, averages);
  if (!averages) return {trials, std::min(count_of(trials), kLeadersWithFronts)};
  std::ranges::stable_sort(trials, {}, [](const KernelTrial& trial) {
    return trial.is_averaged() ? trial.cost() : kInfinity;
  });
  return {trials,
          std::max(static_cast<int>(std::ranges::count_if(trials, &KernelTrial::is_averaged)), 1)};
}

// Leaving out one row says little of a forecast, so trends and seasons are judged by the evidence.
void add_series_kernels(const FitRows& rows, const Treatment& treatment, Ranking& ranking) {
  const bool averaged = ranking.leader().is_averaged();
  const std::vector<KernelTrial> series = series_kernels(rows, treatment, ranking.leader());
  if (series.empty()) return;
  std::vector<KernelTrial>& trials = ranking.trials;
  trials.insert(trials.begin(), series.begin(), series.end());
  ranking.contenders = count_of(series) + (averaged ? ranking.contenders : 0);
  if (averaged)
    std::ranges::stable_sort(trials.begin(), trials.begin() + ranking.contenders, {},
                             &KernelTrial::cost);
}

}  // namespace

Ranking compare_kernels(const FitRows& rows, const Treatment& treatment, bool may_average,
                        const KernelTrial& known) {
  const Settings& settings = rows.settings;
  const auto started = [&](KernelTrial trial) {
    return treatment.fronts.empty() ? trial
                                    : started_like(rows, treatment, std::move(trial), known);
  };
  if (!settings.choose_kernel) {
    KernelTrial trial{.kernel = rows.kernel(treatment),
                      .starts = period_starts(rows, treatment, settings.gp.kernel)};
    trial = trained(rows, treatment, started(std::move(trial)), settings.training);
    return {{rows.is_table() ? with_short_lengths(rows, treatment, std::move(trial))
                             : std::move(trial)}};
  }
  const bool has_evidence = rows.is_table() && settings.training.max_evaluations > 0 &&
                            rows.samples.size() >= kLeastRowsToAverage &&
                            !is_constant(rows.samples.values(rows.kept(treatment)));
  const bool averages =
      has_evidence && may_average &&
      (treatment.fronts.empty() ? has_few_rows(rows) : rows.samples.size() <= kMostRowsToAverage);
  std::vector<KernelTrial> trials = candidate_kernels(rows.kernel(treatment), 0);
  if (averages) trials.push_back({rows.kernel(treatment).named("linear + se", rows.space.axes)});
  std::ranges::transform(trials, trials.begin(), started);
  Ranking ranking =
      treatment.fronts.empty()
          ? (averages ? by_evidence : by_leaving_out)(rows, treatment, std::move(trials))
          : with_fronts(rows, treatment, std::move(trials), averages);
  if (has_evidence && !out_of_time()) add_series_kernels(rows, treatment, ranking);
  return ranking;
}

}  // namespace nngp::inline fit
