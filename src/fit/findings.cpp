#include "fit/findings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

#include "fit/selection/forecasts.h"
#include "fit/size.h"

namespace nngp::inline fit {
namespace {

constexpr uword kLinesNamed = 20;
constexpr int kInputsNamed = 8;
// A line along a time explains a tenth of the variance. Along another input it explains most, and
// is in the kernel.
constexpr double kTrendCorrelation = 0.3;
constexpr double kPlainTrendCorrelation = 0.9;

// "line 7", or "lines 7, 12, 30"
std::string lines_of(const Samples& samples, const arma::uvec& rows) {
  arma::Col<int> lines = samples.lines.empty()
                             ? arma::Col<int>(arma::conv_to<arma::Col<int>>::from(rows) + 1)
                             : arma::Col<int>(samples.lines(rows));
  std::ranges::sort(lines);
  Names listed;
  for (uword k = 0; k < std::min(lines.n_elem, kLinesNamed); ++k)
    listed.push_back(std::to_string(lines[k]));
  if (lines.n_elem > kLinesNamed)
    listed.push_back(fmt::format("and {} more", lines.n_elem - kLinesNamed));
  return fmt::format("{}{} {}", samples.lines.empty() ? "sample" : "line",
                     rows.n_elem == 1 ? "" : "s", join(listed));
}

CodedCells coded_cells(const Sentinels& found, const Samples& samples, const Problem& problem) {
  return {excerpt(found.axis < 0 ? problem.target : problem.space.axes[found.axis]), found.code,
          lines_of(samples, found.rows)};
}

const char* unit_of(const Problem& problem, int axis) {
  return holds_dates(problem.dates, axis) ? " days" : "";
}

void report_series(const FitRows& rows, const GpFit& fit, Result& result) {
  const KernelTrial& leader = fit.ranking.leader();
  const Scaling& scaling = fit.model.ensemble.leader().scaling;
  const Names& names = rows.space.axes;
  const arma::uvec kept = rows.kept(fit.treatment);
  for (int axis = 0; axis < count_of(rows.problem.kinds); ++axis) {
    const bool in_time = rows.problem.kinds[axis].time || leader.kernel.has("periodic");
    if (!leader.kernel.has("linear") && !(in_time && rows.settings.choose_kernel)) continue;
    if (!rows.problem.kinds[axis].sequence || std::ranges::count(fit.treatment.ignored, axis) > 0)
      continue;
    const arma::vec x = rows.samples.points.row(axis).t().eval()(kept);
    const arma::vec y = rows.latent_values(fit.treatment)(kept);
    const double correlation =
        mean_of((x - mean_of(x)) / spread_of(x) % (y - mean_of(y)) / spread_of(y));
    if (std::abs(correlation) >
        std::max(in_time ? kTrendCorrelation : kPlainTrendCorrelation, 3 / std::sqrt(count_of(x))))
      result.findings.push_back(fmt::format(
          "a {} trend along {}", correlation > 0 ? "rising" : "falling", excerpt(names[axis])));
  }
  const std::vector<Hyperparameter> parameters = rows.hyperparameters_of(leader.kernel);
  for (size_t i = 0; i < parameters.size(); ++i) {
    if (parameters[i].unit != Hyperparameter::Unit::kPeriod) continue;
    const int axis = parameters[i].axis;
    result.findings.push_back(
        fmt::format("a season along {}, with a period of {:.4g}{}", excerpt(names[axis]),
                    scaling.to_user(parameters[i], leader.theta[i]), unit_of(rows.problem, axis)));
  }
}

void report_forecasts(const FitRows& rows, const GpFit& fit, Result& result) {
  const KernelTrial& leader = fit.ranking.leader();
  if (!rows.settings.choose_kernel || !is_time_series(rows, fit.treatment) ||
      rows.samples.size() > kPilotRowsTolerated || fit.model.ensemble.neighbors ||
      is_constant(rows.samples.values))
    return;
  const ForecastScore score = rolling_origin(rows, fit.treatment, leader);
  result.findings.push_back(
      fmt::format("forecasts of up to {:.3g}{} ahead, from within the second half: rmse {:.3g}, "
                  "{:.0f}% inside the band",
                  score.horizon, unit_of(rows.problem, 0), score.rmse, 100 * score.coverage));
}

void report_noise(const FitRows& rows, const GpFit& fit, Result& result) {
  Names causes;
  for (const NoiseTerm& term : fit.treatment.noise.profile.terms) {
    const std::string cause = term.axis == NoiseTerm::kOfMean
                                  ? "the size of " + excerpt(rows.problem.target)
                                  : excerpt(rows.space.axes[term.axis]);
    if (index_of(causes, cause) < 0) causes.push_back(cause);
  }
  if (causes.empty()) return;
  const arma::vec stds =
      arma::sqrt(fit.model.ensemble.noise_variance * fit.treatment.noise_factors);
  result.findings.push_back(fmt::format(
      "noise that varies with {}: its std goes from {:.2g} to {:.2g}{}", join(causes, " and "),
      stds.min(), stds.max(),
      fit.treatment.transform.is_identity() ? "" : " in the " + fit.treatment.transform.noun()));
}

void report_scales(const FitRows& rows, const Treatment& treatment, Result& result) {
  const Transform& transform = treatment.transform;
  const bool is_share = transform.kind == Transform::Kind::kLogit;
  if (!transform.is_identity())
    result.findings.push_back(
        fmt::format("{} is fitted in {}{}, so its band is lopsided and {}",
                    excerpt(rows.problem.target), transform.noun(), is_share ? "" : "s",
                    is_share ? fmt::format("within 0 to {}", transform.upper) : "never below 0"));
  Names names;
  for (const LogInput& input : treatment.log_inputs)
    names.push_back(excerpt(rows.space.axes[input.axis]));
  if (!names.empty()) result.findings.push_back("inputs taken in logarithms: " + join(names));
}

void report_outliers(const FitRows& rows, const GpFit& fit, Result& result) {
  if (const arma::uvec& outliers = fit.treatment.outliers; !outliers.empty()) {
    result.notes.push_back(
        fmt::format("left out {} outlier{} of {} ({}); model.outliers=keep fits every row",
                    outliers.n_elem, outliers.n_elem == 1 ? "" : "s", excerpt(rows.problem.target),
                    lines_of(rows.samples, outliers)));
  }
  if (!fit.suspects.empty()) {
    result.warnings.push_back(
        warn::outlier_rows(excerpt(rows.problem.target), lines_of(rows.samples, fit.suspects)));
  }
}

// They stay apart, since AA and Aa may well be two genotypes.
void note_like_levels(const std::string& column, const Names& levels, Names& notes) {
  std::map<std::string, std::string> by_letters;
  for (const std::string& level : levels) {
    const auto [first, is_new] =
        by_letters.emplace(lowercase(level.substr(0, level.find_last_not_of('.') + 1)), level);
    if (is_new) continue;
    notes.push_back(fmt::format(
        "in column '{}', '{}' and '{}' are two levels; if they are one, spell them alike",
        excerpt(column), excerpt(first->second), excerpt(level)));
    return;
  }
}

}  // namespace

void report_fit(const FitRows& rows, const GpFit& fit, Result& result) {
  const Ensemble& ensemble = fit.model.ensemble;
  const std::string target = excerpt(rows.problem.target);
  Names categories;
  for (int axis = 0; axis < rows.space.dimension(); ++axis) {
    if (!is_category(rows.problem.kinds, axis)) continue;
    const Names& levels = rows.problem.kinds[axis].levels;
    categories.push_back(
        fmt::format("{} ({} levels)", excerpt(rows.space.axes[axis]), levels.size()));
    note_like_levels(rows.space.axes[axis], levels, result.notes);
  }
  if (!categories.empty()) result.findings.push_back("categories: " + join(categories));
  for (const int axis : ensemble.ignored)
    result.notes.push_back(
        fmt::format("column '{}' numbers the rows, and {} does not depend on it, so it is left out",
                    excerpt(rows.space.axes[axis]), target));
  report_outliers(rows, fit, result);
  report_scales(rows, fit.treatment, result);
  if (const int wanted = rows.settings.fit.front_count; count_of(fit.fronts) < wanted)
    result.notes.push_back(fmt::format("model.fronts asks for {}, but only {} could be placed",
                                       wanted, fit.fronts.size()));
  report_series(rows, fit, result);
  report_forecasts(rows, fit, result);
  report_noise(rows, fit, result);
  if (ensemble.neighbors)
    result.findings.push_back(
        fmt::format("each prediction comes from the {} nearest rows, which keeps fine detail",
                    ensemble.neighbors->count()));
  if (ensemble.members.size() > 1)
    result.findings.push_back(
        fmt::format("the band averages {} likely choices of the kernel and its hyperparameters",
                    ensemble.members.size()));
}

void report_sentinels(const Samples& samples, const Problem& problem, const Sentinels& found,
                      bool left_out, Result& result) {
  const CodedCells cells = coded_cells(found, samples, problem);
  if (left_out) {
    result.notes.push_back(cells.describe() +
                           ", so it is left out as an outlier; model.outliers=keep fits every row");
  } else {
    result.warnings.push_back(warn::missing_value_code(cells, false));
  }
}

void report_test_sentinels(const Samples& test, const Problem& problem, const Sentinels& found,
                           Result& result) {
  result.warnings.push_back(warn::missing_value_code(coded_cells(found, test, problem), true));
}

void report_effects(const Problem& problem, Result& result) {
  if (result.effects.size() < 2) return;
  Names ranked;
  for (const Effect& effect : result.effects) {
    if (count_of(ranked) == kInputsNamed) {
      ranked.emplace_back("...");
      break;
    }
    ranked.push_back(
        fmt::format("{} {:.0f}%", excerpt(problem.space.axes[effect.axis]), 100 * effect.share));
  }
  result.findings.push_back("inputs by importance: " + join(ranked));
}

}  // namespace nngp::inline fit
