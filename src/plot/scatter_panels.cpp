#include "plot/scatter_panels.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <set>

#include "plot/front_layers.h"
#include "plot/gnuplot.h"

namespace nngp::inline plot {
namespace {

constexpr const char* kGuideStyle = " with lines linetype 7 dashtype 2 notitle";

// A panel of the means, or their errors, with bars of two std, against a column of prediction.csv.
Panel bars_panel(const RunView& run, int index, int x_column, const std::string& name,
                 bool of_error, bool logarithmic) {
  const Prediction& prediction = run.result.predictions[index];
  const arma::vec values = of_error ? prediction.mean - prediction.exact : prediction.mean;
  const arma::vec bars = 2 * (prediction.measured ? prediction.std_observation : prediction.std);
  // On a logarithmic axis a bar may reach down for ever.
  const arma::vec lowest = logarithmic ? prediction.exact : values - bars;
  Panel panel{.title = run.time_of(index),
              .y = PlotAxis::over(name, arma::join_cols(values, lowest, values + bars), kAxisMargin,
                                  logarithmic),
              .setup = "set errorbars small\n"};
  const int y_column = of_error ? run.exact_column() + 1 : run.mean_column();
  const std::string points = fmt::format(
      "{} using {}:{}", run.prediction_rows(index, 1 + count_of(values) / kMostPointsDrawn),
      x_column, y_column);
  panel.layers.push_back(
      run.has_band
          ? fmt::format("{0}:(${1} - 2 * ${2} < {3:e} ? {3:e} : ${1} - 2 * ${2}):(${1} + 2 * ${2}) "
                        "with yerrorbars linetype 1 linewidth 0.3 pointsize 0.4 title 'with two "
                        "std'",
                        points, y_column, run.mean_column() + (prediction.measured ? 4 : 1),
                        panel.y.range.lower - (logarithmic ? 0 : std::abs(panel.y.range.lower)))
          : points + " with points linetype 1 pointsize 0.4 notitle");
  return panel;
}

PlotAxis effect_axis(const RunView& run, const Effect& effect, bool stepwise) {
  const arma::vec places = effect.along.points.row(effect.axis).t();
  if (!is_category(run.problem.kinds, effect.axis))
    return run.input_axis(effect.axis, places, stepwise ? 0.5 : 0);
  PlotAxis axis{run.axis_name(effect.axis), {places.min() - 0.5, places.max() + 0.5}};
  for (const std::string& level : run.problem.kinds[effect.axis].levels)
    axis.named.push_back({static_cast<double>(axis.named.size()), level});
  return axis;
}

}  // namespace

Panel scatter_panel(const RunView& run, int index, int axis, const std::string& name) {
  Panel panel = bars_panel(run, index, run.column_of(axis), name, false, false);
  panel.x = run.input_axis(axis, run.result.predictions[index].points.row(axis).t(), kAxisMargin);
  return panel;
}

Panels parity_panels(const RunView& run, int index) {
  const Prediction& prediction = run.result.predictions[index];
  const PlotAxis truth =
      PlotAxis::over((prediction.measured ? "measured " : "exact ") + run.problem.target,
                     prediction.exact, kAxisMargin, spans_decades(prediction.exact));
  Panels panels;
  if (!run.problem.marching()) {
    panels.push_back(
        bars_panel(run, index, run.exact_column(), "predicted", false, truth.logarithmic));
    panels.back().layers.push_back(std::string("x") + kGuideStyle);
  }
  panels.push_back(bars_panel(run, index, run.exact_column(), "error", true, false));
  panels.back().layers.push_back(std::string("0") + kGuideStyle);
  for (Panel& panel : panels) panel.x = truth;
  return panels;
}

Panels front_plane_panels(const RunView& run) {
  const Problem& problem = run.problem;
  std::set<std::vector<int>> planes;
  for (const FoundFront& front : run.result.fronts) {
    if (!front.unknown.empty() || run.has_maps()) continue;
    const std::vector<int> axes = run.dimension == 2 ? std::vector{0, 1} : front.axes;
    if (axes.size() == 2 && !is_category(problem.kinds, axes[0]) &&
        !is_category(problem.kinds, axes[1]))
      planes.insert(axes);
  }
  Panels panels;
  for (const std::vector<int>& axes : planes) {
    const Block& rows = run.result.observations[0].blocks[0];
    Panel panel{problem.target + " and its fronts",
                run.input_axis(axes[0], rows.rows.points.row(axes[0]).t()),
                run.input_axis(axes[1], rows.rows.points.row(axes[1]).t()),
                {fmt::format("{}:{}:{} with points pointtype 7 pointsize 0.6 palette notitle",
                             run.observed(0, run.column_of(axes[0]), "1"), run.column_of(axes[1]),
                             run.mean_column() + 1)},
                kUnitAxes,
                // A centred scale would make the rows near zero as white as the page.
                PlotAxis::over("", rows.values, 0, spans_decades(rows.values))};
    std::ranges::copy(front_layers(run.result.fronts, axes), std::back_inserter(panel.layers));
    panels.push_back(panel);
  }
  return panels;
}

Panels effect_panels(const RunView& run) {
  arma::vec extent;
  for (const Effect& effect : run.result.effects)
    extent = arma::join_cols(extent, extent_of(effect.along));
  const PlotAxis y = PlotAxis::over(
      run.problem.target, extent, kAxisMargin,
      !extent.empty() && extent.min() > 0 && spans_decades(run.problem.samples.values));
  Panels panels;
  int first = 0;
  for (const Effect& effect : run.result.effects) {
    const int count = count_of(effect.along.mean);
    if (count == 0) break;
    const std::string rows =
        fmt::format("'effects.csv' skip 1 every ::{}::{} using 2", first, first + count - 1);
    const bool stepwise = is_category(run.problem.kinds, effect.axis) || count <= 2;
    Names layers =
        stepwise
            ? Names{rows + ":3:5:6 with yerrorbars linetype 1 linewidth 1.6 pointsize 0.8 notitle"}
            : Names{rows + ":5:6 with filledcurves fillcolor '#B9DBF0' notitle",
                    rows + ":3 with lines linetype 1 linewidth 1.6 notitle"};
    std::ranges::copy(front_layers(run.result.fronts, {effect.axis}), std::back_inserter(layers));
    panels.push_back({fmt::format("effect with two std; importance {:.0f}%", 100 * effect.share),
                      effect_axis(run, effect, stepwise), y, layers, kUnitAxes});
    first += count;
  }
  return panels;
}

}  // namespace nngp::inline plot
