#include "fit/selection/series.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/process/progress.h"
#include "base/random.h"
#include "fit/selection/forecasts.h"
#include "fit/selection/seasons.h"
#include "fit/selection/trials.h"
#include "gp/search_space.h"

namespace nngp::inline fit {
namespace {

// A day, a week and a year.
constexpr int kMostSeasons = 3;
// Two humps are common in any smooth function. Over dates they are two years, weeks or days.
constexpr double kLeastCycles = 2.75;
constexpr double kLeastCyclesOfDates = 1.75;

// In the logarithm: a period of 11 rows is no year of 12 months, however few its cycles.
constexpr double kMostSnapped = 0.05;

// With no more rows a periodogram misses much, and a training costs little.
constexpr int kShortSeries = 100;

// Past the first, the seasons are sought in a sample of the second, at a third of the cost or less.
// The best two forms are then trained on all the rows.
constexpr int kMostRowsSearched = 650;
constexpr int kSampleRows = 450;
constexpr size_t kFinishedForms = 2;

using TrendTerms = std::vector<KernelExpression>;

struct Season {
  int axis;
  double period;
  bool is_exact = false;  // it is the calendar's
};

struct Trend {
  const char* curve;
  bool drifts = false;  // it has a rough part that is soon forgotten
  bool bends = false;
  // The kernel by which its seasons change. A rough one lets a cycle wander, as in exponential
  // smoothing.
  const char* change = "se";
};

KernelExpression product_of(KernelExpression a, KernelExpression b) {
  return {KernelExpression::Kind::kProduct, {}, {}, {std::move(a), std::move(b)}};
}

KernelExpression kernel_called(const char* name, std::vector<int> axes = {}) {
  return {.name = name, .axes = std::move(axes)};
}

std::vector<double> periods_along(const FitRows& rows, const Treatment& treatment, int axis,
                                  const arma::vec& values, const PeriodSearch& search) {
  const arma::uvec kept = rows.kept(treatment);
  arma::mat others = rows.seen_points(treatment).cols(kept);
  const arma::vec times = others.row(axis).t();
  others.shed_row(axis);
  return find_periods(times, others, values(kept), search);
}

// The day, the week and the year, as far as these dates repeat them and have rows within them.
std::vector<double> calendar_periods(const arma::vec& days) {
  constexpr double kLeastRowsPerCycle = 3;
  const double gap = median_of(arma::diff(arma::vec(arma::unique(days))));
  std::vector<double> periods{365.25, 7, 1};
  std::erase_if(periods, [&](double period) {
    return arma::range(days) < kLeastCyclesOfDates * period || period < kLeastRowsPerCycle * gap;
  });
  return periods;
}

// The period of the calendar that is within a peak's width of this one, if there is one: over dates
// a day, a week or a year, and over another time its unit, or the usual count of rows in one of
// those.
std::optional<double> calendar_period_near(double period, const arma::vec& times, bool dates) {
  const double gap = median_of(arma::diff(arma::vec(arma::unique(times))));
  const std::vector<double> periods =
      dates ? std::vector{365.25, 7.0, 1.0}
            : std::vector{1.0, 365.25, 4 * gap, 7 * gap, 12 * gap, 24 * gap, 168 * gap};
  for (const double round : periods) {
    if (arma::range(times) * std::abs(1 / round - 1 / period) < 1 &&
        std::abs(std::log(round / period)) < kMostSnapped)
      return round;
  }
  return std::nullopt;
}

// Gives each period of the trial's kernel the next season along its input.
void start_at_seasons(const FitRows& rows, std::vector<Season> seasons, KernelTrial& trial) {
  for (const Hyperparameter& parameter : rows.hyperparameters_of(trial.kernel)) {
    const auto next = std::ranges::find(seasons, parameter.axis, &Season::axis);
    if (parameter.unit != Hyperparameter::Unit::kPeriod || next == seasons.end()) continue;
    (next->is_exact ? trial.pinned : trial.starts).try_emplace(parameter.name, next->period);
    seasons.erase(next);
  }
}

class SeriesSearch {
 public:
  SeriesSearch(const FitRows& rows, const Treatment& treatment, const KernelTrial& plain)
      : rows_(rows), treatment_(treatment), plain_(plain) {
    for (int axis = 0; axis < count_of(rows.problem.kinds); ++axis) {
      if (rows.problem.kinds[axis].sequence && std::ranges::count(treatment.ignored, axis) == 0 &&
          !has_axis(treatment.log_inputs, axis))
        axes_.push_back(axis);
    }
  }

  std::vector<KernelTrial> run() {
    if (axes_.empty()) return {};
    const Progress progress("looking for trends and seasons", 1);
    const Treatment sample = thinned();
    const bool whole = sample.outliers.n_elem == treatment_.outliers.n_elem;
    std::vector<KernelTrial> best =
        judged(sample, {form({"matern32"}, {}), form({"matern12"}, {})});
    const KernelTrial plain = whole && plain_.is_averaged() ? plain_ : judged(sample, {plain_})[0];
    std::vector<Season> seasons;
    for (const Season& season : candidates()) {
      seasons.push_back(snapped(sample, season, seasons));
      std::vector<KernelTrial> richer =
          judged(sample, {form({"matern32"}, seasons), form({"se"}, seasons),
                          form({"se", true}, seasons), form({"matern32", true, true}, seasons),
                          form({"matern32", false, false, "matern12"}, seasons)});
      if (pays(sample, richer[0], best[0].cost() < plain.cost() ? best[0] : plain)) {
        best = std::move(richer);
      } else {
        seasons.pop_back();
      }
    }
    if (best[0].cost() > plain.cost() && !plain_.is_averaged()) return {};
    if (whole) return best;
    best.resize(std::min(best.size(), kFinishedForms));
    return judged(treatment_, std::move(best));
  }

 private:
  [[nodiscard]] Treatment thinned() const {
    Treatment sample = treatment_;
    const arma::uvec kept = rows_.kept(treatment_);
    if (count_of(kept) <= kMostRowsSearched) return sample;
    const arma::uvec order =
        Random(rows_.settings.seed, Stream::kSubset, 3).permutation(count_of(kept));
    sample.outliers = all_but(rows_.samples.size(), kept(order.head(kSampleRows)));
    return sample;
  }

  // The evidence scores forecasts of one row ahead, at which a smooth curve does nearly as well as
  // a cycle. So where it is not decisive, longer forecasts decide.
  [[nodiscard]] bool pays(const Treatment& sample, const KernelTrial& richer,
                          const KernelTrial& simpler) const {
    const double gain = simpler.cost() - richer.cost();
    if (gain > kDecisive || gain < 0 || !is_time_series(rows_, sample)) return gain > kDecisive;
    return rolling_origin(rows_, sample, richer)
        .is_clearly_better_than(rolling_origin(rows_, sample, simpler));
  }

  // With the calendar's period in place of its own, if that is within its error, as the evidence
  // shows.
  [[nodiscard]] Season snapped(const Treatment& sample, const Season& found,
                               std::vector<Season> seasons) const {
    const std::optional<double> round =
        rows_.problem.kinds[found.axis].time
            ? calendar_period_near(found.period, rows_.samples.points.row(found.axis).t(),
                                   holds_dates(rows_.problem.dates, found.axis))
            : std::nullopt;
    if (!round) return found;
    const Season exact{found.axis, *round, true};
    const auto cost_with = [&](const Season& season) {
      seasons.push_back(season);
      const double cost = judged(sample, {form({"matern32"}, seasons)})[0].cost();
      seasons.pop_back();
      return cost;
    };
    return cost_with(exact) < cost_with(found) ? exact : found;
  }

  // What the other inputs do can hide a season from the periodogram, but not in the residuals.
  [[nodiscard]] std::vector<Season> candidates() const {
    const arma::vec values = rows_.latent_values(treatment_);
    std::vector<Season> found;
    for (const int axis : axes_) {
      const bool dates = holds_dates(rows_.problem.dates, axis);
      const PeriodSearch search{dates ? kLeastCyclesOfDates : kLeastCycles,
                                kMostSeasons - count_of(found)};
      std::vector<double> periods = periods_along(rows_, treatment_, axis, values, search);
      if (periods.empty() && rows_.space.dimension() > 1)
        periods = periods_along(rows_, treatment_, axis,
                                values - rows_.residuals(treatment_, plain_).means, search);
      if (periods.empty() && dates && rows_.samples.size() <= kShortSeries)
        periods = calendar_periods(rows_.samples.points.row(axis).t());
      for (const double period : periods) found.push_back({axis, period});
    }
    return found;
  }

  // A line or a parabola, a curve about it, and seasons that change.
  [[nodiscard]] KernelTrial form(const Trend& trend, const std::vector<Season>& seasons) const {
    const KernelExpression line = kernel_called("linear");
    TrendTerms terms{
        trend.bends ? product_of(line, kernel_called("linear", {seasons[0].axis})) : line,
        kernel_called(trend.curve)};
    for (const Season& season : seasons)
      terms.push_back(
          product_of(kernel_called("periodic", {season.axis}), kernel_called(trend.change)));
    if (trend.drifts) terms.push_back(kernel_called("matern12", {seasons[0].axis}));
    KernelTrial trial{rows_.kernel(treatment_)};
    trial.kernel.expression = {KernelExpression::Kind::kSum, {}, {}, std::move(terms)};
    trial.kernel.name = kernel_expression_text(*trial.kernel.expression, rows_.space.axes);
    start_at_seasons(rows_, seasons, trial);
    if (trend.drifts)
      trial.starts["matern12_length_" + rows_.space.axes[seasons[0].axis]] = seasons[0].period;
    return trial;
  }

  [[nodiscard]] std::vector<KernelTrial> judged(const Treatment& treatment,
                                                std::vector<KernelTrial> trials) const {
    TrainingOptions options = rows_.settings.training;
    options.with_priors = true;

    const int count = count_of(trials);
    trials = rank_kernels(std::move(trials), count, Judging::kSideBySide, [&](KernelTrial trial) {
      if (trial.theta.empty())
        trial.theta = SearchSpace(rows_.dataset(treatment, trial)).default_theta();
      return trained(rows_, treatment, std::move(trial), options);
    });
    std::ranges::stable_sort(trials, {}, &KernelTrial::cost);
    return trials;
  }

  const FitRows& rows_;
  const Treatment& treatment_;
  const KernelTrial& plain_;
  std::vector<int> axes_;
};

}  // namespace

std::vector<KernelTrial> series_kernels(const FitRows& rows, const Treatment& treatment,
                                        const KernelTrial& plain) {
  return SeriesSearch(rows, treatment, plain).run();
}

std::map<std::string, double> period_starts(const FitRows& rows, const Treatment& treatment,
                                            const KernelSpec& kernel) {
  std::map<int, int> wanted;
  for (const Hyperparameter& parameter : rows.hyperparameters_of(kernel)) {
    if (parameter.unit == Hyperparameter::Unit::kPeriod) ++wanted[parameter.axis];
  }
  std::vector<Season> seasons;
  for (const auto& [axis, count] : wanted) {
    PeriodSearch search{kLeastCyclesOfDates, count};
    std::vector<double> periods =
        periods_along(rows, treatment, axis, rows.latent_values(treatment), search);
    search.only_significant = false;
    if (count_of(periods) < count)
      periods = periods_along(rows, treatment, axis, rows.latent_values(treatment), search);
    for (const double period : periods) seasons.push_back({axis, period});
  }
  KernelTrial trial{kernel};
  start_at_seasons(rows, seasons, trial);
  return trial.starts;
}

}  // namespace nngp::inline fit
