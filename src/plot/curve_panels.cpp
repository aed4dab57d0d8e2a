#include "plot/curve_panels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "plot/front_layers.h"
#include "plot/gnuplot.h"
#include "plot/inference_panels.h"

namespace nngp::inline plot {
namespace {

// There are no more colours that can be told apart.
constexpr int kMostCurves = 8;
// About one for each pixel of a panel.
constexpr int kCurvePlaces = 500;

// The values that are drawn as points beside the curve of a quantity.
arma::vec data_beside(const RunView& run, int index) {
  const Problem& problem = run.problem;
  arma::vec values;
  if (has_data_on_its_curves(problem)) {
    for (const Measured& group : *problem.measured) {
      if (group.quantity == index % count_of(run.quantities)) values = group.samples.values;
    }
  }
  for (const ObservationRecord& record : run.result.observations) {
    if (run.stencils || (problem.marching() && record.time != run.result.predictions[index].time))
      continue;
    for (const Block& block : record.blocks) {
      if (block.rows.order() == 0)
        values = arma::join_cols(values, block.values(arma::find(block.rows.on_constant() == 1)));
    }
  }
  return run.result.predictions[index].measured
             ? arma::join_cols(values, run.result.predictions[index].exact)
             : values;
}

// A table is judged by its rows. Any other curve must have all its band above zero, since a tail
// that is zero to within its error would fill a logarithmic axis with that error.
PlotAxis value_axis(const RunView& run, const std::string& name, const arma::vec& curve,
                    const arma::vec& data) {
  const arma::vec all = arma::join_cols(curve, data);
  if (run.problem.type != ProblemType::kData || !spans_decades(data))
    return PlotAxis::over(name, all, kAxisMargin, spans_decades(all));
  // A band that nears zero would stretch the axis far below the rows.
  return PlotAxis::over(name, all(arma::find(all > data(arma::find_finite(data)).min() / 10)),
                        kAxisMargin, true);
}

// `rows` have x in this column, and the mean, std, lower and upper from `mean` on.
void add_band_layers(const RunView& run, int index, const std::string& rows, int x, int mean,
                     Panel& panel) {
  const std::string& quantity = run.result.predictions[index].quantity;
  if (run.has_band)
    panel.layers.push_back(fmt::format("{} using {}:{}:{} {}", rows, x,
                                       column_on(panel.y, mean + 2), column_on(panel.y, mean + 3),
                                       kBandStyle));
  panel.layers.push_back(fmt::format("{} using {}:{} {}", rows, x, mean, kMeanStyle));
  if (run.problem.exact_of(quantity))
    panel.layers.push_back(fmt::format("{} using {}:{} {}", rows, x, mean + 5, kExactStyle));
  std::ranges::copy(measurement_layers(run.problem, quantity), std::back_inserter(panel.layers));
}

// The fit at even steps of a logarithmic axis, where those of the run's files are too far apart.
Panel logarithmic_curve(const RunView& run, const PlotAxis& x) {
  const Prediction curve = make_prediction(
      run.result.model.slices[0],
      arma::logspace(std::log10(x.range.lower), std::log10(x.range.upper), kCurvePlaces).t());
  const arma::vec extent = extent_of(curve);
  const arma::mat ends = arma::reshape(extent.tail(2 * kCurvePlaces), 2, kCurvePlaces);
  Panel panel{.x = x, .y = value_axis(run, run.problem.target, extent, data_beside(run, 0))};
  panel.setup =
      inline_data("$curve", arma::join_rows(curve.points.t(), curve.mean, curve.std, ends.t()));
  add_band_layers(run, 0, "$curve", 1, 2, panel);
  return panel;
}

Panel band_panel(const RunView& run, int index, const std::string& name) {
  const bool has_curve = !run.result.curve.empty();
  const int quantity = index % count_of(run.quantities);
  const Prediction& curve = has_curve ? run.result.curve[quantity] : run.result.predictions[index];
  const int length = count_of(curve.mean);
  const arma::vec places = curve.points.row(0).t();
  const PlotAxis x = run.dimension == 0 ? PlotAxis::over("t", places) : run.input_axis(0, places);
  if (x.logarithmic && run.result.model.slices[0].log_inputs().empty() &&
      !run.problem.exact_of(curve.quantity))
    return logarithmic_curve(run, x);
  Panel panel{.title = run.dimension == 0 ? "" : run.time_of(index),
              .x = x,
              .y = value_axis(run, name, extent_of(curve), data_beside(run, index))};
  add_band_layers(run, index,
                  has_curve ? fmt::format("'curve.csv' skip 1 every ::{}::{}", quantity * length,
                                          (quantity + 1) * length - 1)
                            : run.prediction_rows(index),
                  run.dimension == 0 ? 1 : run.column_of(0), run.mean_column(), panel);
  return panel;
}

}  // namespace

Panel curve_panel(const RunView& run, int index) {
  const Problem& problem = run.problem;
  Panel panel = band_panel(run, index, problem.target);
  const auto rows_with = [&](int is_value) {
    return run.observed(index, run.column_of(0),
                        fmt::format("${} == {}", run.mean_column() + 2, is_value));
  };
  // A network's points are spread over all times.
  const bool has_points = run.has_band || !problem.marching();
  if (has_points && !run.stencils)
    panel.layers.push_back(
        fmt::format("{}:{} with points linetype 2 pointtype 7 pointsize 0.5 title 'data'",
                    rows_with(1), run.mean_column() + 1));
  if (has_points && problem.type == ProblemType::kPde &&
      !(run.stencils && run.dimension == problem.time_axis() + 1))
    panel.layers.push_back(
        rows_with(0) + ":(0.02) axes x1y2 with impulses linetype 8 linewidth 0.5 title 'points'");
  panel.setup += "set y2range [0:1]\n";
  std::ranges::copy(front_layers(run.result.fronts, {0}), std::back_inserter(panel.layers));
  const Prediction& tested = run.result.predictions[0];
  if (problem.type == ProblemType::kData && !run.result.predicts_left_out && tested.measured) {
    panel.layers.push_back(fmt::format(
        "{} using 1:{} with points linetype 3 pointtype 7 pointsize 0.5 title 'test'",
        run.prediction_rows(0, 1 + count_of(tested.mean) / kMostPointsDrawn), run.exact_column()));
  }
  return panel;
}

Panel quantity_panel(const RunView& run, int quantity) {
  const int count = count_of(run.quantities);
  const std::string& name = run.quantities[quantity];
  if (run.dimension == 0 || run.times == 1)
    return band_panel(run, (run.times - 1) * count + quantity, name);
  Panel panel{.x = run.input_axis(0, run.result.predictions[0].points.row(0).t())};
  arma::vec means;
  for (int k = 1, shown = std::min(run.times, kMostCurves); k <= shown; ++k) {
    const int index = (k * run.times / shown - 1) * count + quantity;
    means = arma::join_cols(means, run.result.predictions[index].mean);
    panel.layers.push_back(
        fmt::format("{} using 2:{} with lines linetype {} linewidth 1.4 title '{}'",
                    run.prediction_rows(index), run.mean_column(), k, run.time_of(index)));
  }
  panel.y = PlotAxis::over(name, means, kAxisMargin);
  return panel;
}

Panel history_panel(const RunView& run) {
  std::vector<double> times{run.problem.start_time};
  std::vector<double> sizes;
  for (const Scores& scores : run.result.scores) {
    times.push_back(scores.time);
    sizes.insert(sizes.end(), {scores.rmse, scores.mean_std});
  }
  Panel panel{.x = PlotAxis::over("t", times), .y = PlotAxis::over("", sizes, kAxisMargin, true)};
  if (run.has_truth)
    panel.layers.emplace_back(
        "'errors.csv' skip 1 using 1:3 with lines linetype 4 linewidth 1.6 title 'rms error'");
  if (run.has_band)
    panel.layers.emplace_back(
        "'errors.csv' skip 1 using 1:6 with lines linetype 3 linewidth 1.6 title 'mean std'");
  return panel;
}

}  // namespace nngp::inline plot
