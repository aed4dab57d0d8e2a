#include "plot/run_view.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <cmath>
#include <ctime>

#include "plot/gnuplot.h"
#include "table/date.h"

namespace nngp::inline plot {
namespace {

// Three fit side by side. Within ten days they need the time of day to differ.
std::vector<Tic> date_tics(Range days) {
  std::vector<Tic> tics;
  for (const double share : {0.1, 0.5, 0.9}) {
    const double day = std::lerp(days.lower, days.upper, share);
    const auto seconds = static_cast<std::time_t>(day * kSecondsPerDay);
    std::tm date{};
    if (gmtime_r(&seconds, &date) == nullptr) return {};
    tics.push_back({day, days.upper - days.lower < 10 ? fmt::format("{:%m-%d %H:%M}", date)
                                                      : fmt::format("{:%Y-%m-%d}", date)});
  }
  return tics;
}

}  // namespace

RunView::RunView(const Experiment& experiment, const Result& solved)
    : problem(experiment.problem),
      result(solved),
      stencils(experiment.settings.solver == Solver::kStencil),
      side(experiment.settings.points.test_per_axis),
      dimension(problem.space.dimension()),
      quantities(problem.quantities()),
      times(count_of(result.predictions) / count_of(quantities)),
      has_truth(!result.predictions[0].exact.empty()),
      has_band(!std::isnan(result.predictions[0].std[0])) {}

std::string RunView::time_of(int index) const {
  return problem.marching() ? fmt::format("t = {:g}", result.predictions[index].time) : "";
}

std::string RunView::prediction_rows(int index, int stride) const {
  const int count = count_of(result.predictions[0].mean);
  return fmt::format("'prediction.csv' skip 1 every {}::{}::{}", stride, index * count,
                     (index + 1) * count - 1);
}

std::string RunView::observed(int index, int column, std::string_view condition) const {
  // The stencil solver's points are the same at all times.
  const std::string now = problem.marching() && !stencils
                              ? " && $1 == " + format_number(result.predictions[index].time)
                              : "";
  return fmt::format("'observations.csv' skip 1 every {} using ({}{} ? ${} : NaN)",
                     1 + result.rows / kMostPointsDrawn, condition, now, column);
}

PlotAxis RunView::input_axis(int axis, const arma::vec& values, double margin) const {
  const bool is_date = holds_dates(problem.dates, axis);
  const bool logarithmic =
      !is_date && (has_axis(result.model.slices[0].log_inputs(), axis) ||
                   (problem.type == ProblemType::kData && !is_category(problem.kinds, axis) &&
                    spans_decades(problem.samples.points.row(axis).t())));
  PlotAxis shown = PlotAxis::over(axis_name(axis), values, margin, logarithmic);
  if (is_date) shown.named = date_tics(shown.range);
  return shown;
}

arma::vec extent_of(const Prediction& prediction) {
  arma::mat ends(2, prediction.mean.n_elem);
  for (uword i = 0; i < ends.n_cols; ++i) {
    const Range band = prediction.band(i);
    ends(0, i) = band.lower;
    ends(1, i) = band.upper;
  }
  return arma::join_cols(prediction.mean, arma::vectorise(ends), prediction.exact);
}

}  // namespace nngp::inline plot
