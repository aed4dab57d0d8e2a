#include "plot/map/map_panels.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "plot/front_layers.h"
#include "plot/map/flow_layers.h"
#include "plot/map/velocity.h"

namespace nngp::inline plot {
namespace {

// A GP costs a covariance for each row at each point, and this many take about a tenth of a second.
constexpr double kMostCovariances = 5e6;
// Interpolation between this many still looks smooth.
constexpr double kLeastMapPoints = 64 * 64;
// A std is only an estimate, and costs several times as much as a mean.
constexpr double kMostStdPoints = 150 * 150;

}  // namespace

Panel raster_panel(const std::string& title, const Names& labels, const Box& rectangle,
                   const Raster& raster, const ColorScale& scale, RasterFile& file) {
  Panel panel{title,
              {labels[0], {rectangle.lower[0], rectangle.upper[0]}},
              {labels[1], {rectangle.lower[1], rectangle.upper[1]}},
              {file.add(raster, rectangle, scale.axis)}};
  panel.frame = {static_cast<int>(raster.n_rows), static_cast<int>(raster.n_cols)};
  scale.apply_to(panel);
  return panel;
}

// The times of a march are compared, so if one has both signs all are centred.
ColorScale::Kind MapPanels::kind_of_scale(int index) const {
  const std::vector<Prediction>& predictions = run_.result.predictions;
  const auto is_signed = [](const Prediction& one) { return ColorScale::of(one.mean).centered; };
  if (run_.problem.marching() && run_.quantities.size() == 1 &&
      std::ranges::any_of(predictions, is_signed))
    return ColorScale::Kind::kCentered;
  return spans_decades(extent_of(predictions[index])) ? ColorScale::Kind::kLogarithmic
                                                      : ColorScale::Kind::kAsTheSignsAsk;
}

double MapPanels::affordable_points() const {
  return run_.stencils
             ? kInfinity
             : std::max(kMostCovariances / std::max(run_.result.rows, 1), kLeastMapPoints);
}

const Raster& MapPanels::mean_of(int index) {
  const Slice& slice = run_.result.model.slices.at(index);
  const auto mean = [&](const arma::mat& points) -> arma::mat {
    return slice.transform().is_identity() ? slice.mean(points) : slice.moments(points).mean;
  };
  if (!means_.contains(index)) means_[index] = plane_.sample(mean, affordable_points())[0];
  return means_[index];
}

Panel MapPanels::map(int index, const std::string& what, const Raster& raster,
                     const ColorScale& scale) {
  Names title = plane_.position();
  title.insert(title.begin(), {what, run_.time_of(index)});
  std::erase(title, "");
  Panel panel = raster_panel(join(title),
                             {run_.axis_name(plane_.axes()[0]), run_.axis_name(plane_.axes()[1])},
                             plane_.rectangle(), raster, scale, file_);
  if (run_.problem.space.shaped() == 2) {
    panel.layers.emplace_back("$outline with lines linetype 7 linewidth 1.1 notitle");
    panel.setup += "set clip two\n";
  }
  return panel;
}

Panel MapPanels::of_quantity(int index, const std::string& name) {
  return map(index, name, mean_of(index), ColorScale::of(mean_of(index), kind_of_scale(index)));
}

// A grid's points would hide the map.
void MapPanels::add_points_and_fronts(int index, Panel& panel) const {
  if (run_.stencils || run_.dimension != 2) return;
  // A white dot in a dark one shows on any colour.
  for (const char* style : {"'#333333' pointsize 0.3", "'white' pointsize 0.15"})
    panel.layers.push_back(fmt::format("{}:{} with points pointtype 7 linecolor {} notitle",
                                       run_.observed(index, run_.column_of(0), "1"),
                                       run_.column_of(1), style));
  std::ranges::copy(front_layers(run_.result.fronts, {0, 1}), std::back_inserter(panel.layers));
  panel.setup += kUnitAxes;
}

Panels MapPanels::of_time(int index) {
  const Problem& problem = run_.problem;
  const Slice& slice = run_.result.model.slices.at(index);
  const bool shows_truth = !problem.marching() && problem.exact_of(slice.quantity);
  const auto exact = [&](const arma::mat& points) -> arma::mat {
    return problem.exact_of(slice.quantity)
        .value_or(kNan)
        .evaluate(problem.type == ProblemType::kPde ? problem.variables_at(points) : points);
  };
  const Raster truth = shows_truth ? plane_.sample(exact)[0] : Raster();
  const ColorScale shared =
      ColorScale::of(arma::join_rows(mean_of(index), truth), kind_of_scale(index));
  Panels panels{map(index, "mean", mean_of(index), shared)};
  add_points_and_fronts(index, panels[0]);
  if (problem.marching()) return panels;
  // The error is taken before interpolation, whose own error would hide it.
  const std::vector<Raster> doubts = plane_.sample(
      [&](const arma::mat& points) -> arma::mat {
        const Moments moments = slice.moments(points);
        return arma::join_rows(moments.std, moments.mean - exact(points));
      },
      std::min(affordable_points(), kMostStdPoints));
  if (shows_truth) panels.push_back(map(index, "exact", truth, shared));
  // A std is often its floor but for the last digits, which a scale from zero does not magnify.
  ColorScale from_zero = ColorScale::of(doubts[0]);
  from_zero.axis.range.lower = 0;
  if (run_.has_band) panels.push_back(map(index, "std", doubts[0], from_zero));
  if (shows_truth)
    panels.push_back(
        map(index, "error", doubts[1], ColorScale::of(doubts[1], ColorScale::Kind::kCentered)));
  return panels;
}

Panels MapPanels::of_flow() {
  const std::vector<int> velocity = find_velocity(run_.problem);
  if (velocity.empty()) return {};
  const int first = (run_.times - 1) * count_of(run_.quantities);
  const int time = run_.problem.time_axis();
  const auto along = [&](int axis) -> const Raster& {
    return mean_of(first + velocity[axis - (time >= 0 && time < axis ? 1 : 0)]);
  };
  const Raster& along_x = along(plane_.axes()[0]);
  const Raster& along_y = along(plane_.axes()[1]);
  const Raster speed = arma::hypot(along_x, along_y);
  Panel panel = map(first, velocity.size() == 2 ? "speed and streamlines" : "flow in the plane",
                    speed, ColorScale::of(speed));
  add_streamlines(along_x, along_y, plane_, run_.problem.space, panel);
  return {panel};
}

// Each level of the evolution has the same even places, for one field after another.
Panel evolution_panel(const RunView& run, int field, RasterFile& file) {
  const std::vector<Prediction>& levels = run.result.evolution;
  const int fields = count_of(run.problem.fields);
  const int times = count_of(levels) / fields;
  const int places = count_of(levels[0].mean);
  Raster nodes(places, times);
  for (int k = 0; k < times; ++k) nodes.col(k) = levels[k * fields + field].mean;
  const Raster pixels = between_nodes(nodes, kSharedFrame);
  const Range span = PlotAxis::over("", {levels[0].time, levels.back().time}).range;
  Panel panel = raster_panel(run.quantities[field], {run.axis_name(0), "t"},
                             run.problem.space.box.extended(span.lower, span.upper), pixels,
                             ColorScale::of(pixels), file);
  panel.frame.reset();
  return panel;
}

}  // namespace nngp::inline plot
