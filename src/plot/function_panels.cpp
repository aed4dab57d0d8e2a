#include "plot/function_panels.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>

#include "output/inference_files.h"
#include "plot/front_layers.h"
#include "plot/map/map_panels.h"

namespace nngp::inline plot {
namespace {

Panel curve_of(const FunctionEstimate& function) {
  const std::string file = fmt::format("'{}' skip 1", function_file(function.name));
  const arma::vec values = arma::join_cols(function.lower, function.upper, function.exact);
  Panel panel{.x = PlotAxis::over(function.axes[0], function.points.t()),
              .y = PlotAxis::over(function.name, values, kAxisMargin, spans_decades(values))};
  // The ends that no data cover are shaded.
  const Range all = panel.x.range;
  const Range covered = function.covered.value_or(all);
  for (const Range part : {Range{all.lower, covered.lower}, Range{covered.upper, all.upper}}) {
    if (part.upper <= part.lower) continue;
    const std::string name = fmt::format("$bare{}", panel.layers.size());
    panel.setup += inline_data(name, {{part.lower, panel.y.range.lower, panel.y.range.upper},
                                      {part.upper, panel.y.range.lower, panel.y.range.upper}});
    panel.layers.push_back(
        name + " using 1:2:3 with filledcurves fillcolor '#E8E8E8' title 'beyond the data'");
  }
  panel.layers.push_back(fmt::format("{} using 1:4:5 {}", file, kBandStyle));
  panel.layers.push_back(fmt::format("{} using 1:2 {}", file, kMeanStyle));
  if (!function.exact.empty())
    panel.layers.push_back(fmt::format("{} using 1:7 {}", file, kExactStyle));
  return panel;
}

// The last two axes of the function's grid. In three dimensions, the middle slice across the first.
class FunctionPlane {
 public:
  explicit FunctionPlane(const FunctionEstimate& function)
      : function_(function),
        first_(count_of(function.axes) - 2),
        shown_(first_indices(count_of(function.mean))) {
    if (first_ > 0) shown_ = arma::find(function.points.row(0) == middle());
    for (const int k : {0, 1}) lines_[k] = arma::unique(function.points.row(first_ + k).t());
  }

  // On a thin shape the grid may have only one line of points.
  [[nodiscard]] bool is_plane() const { return lines_[0].n_elem > 1 && lines_[1].n_elem > 1; }

  Panel map_of(const std::string& what, const arma::vec& values, const ColorScale& scale,
               RasterFile& file) const {
    Raster nodes(lines_[0].n_elem, lines_[1].n_elem, arma::fill::value(kNan));
    for (const uword i : shown_) {
      const auto place = [&](int k) {
        return std::ranges::lower_bound(lines_[k], function_.points(first_ + k, i)) -
               lines_[k].begin();
      };
      nodes(place(0), place(1)) = values[i];
    }
    const Box rectangle{{lines_[0].front(), lines_[1].front()},
                        {lines_[0].back(), lines_[1].back()}};
    const std::string where =
        first_ > 0 ? fmt::format(", {} = {:g}", function_.axes[0], middle()) : "";
    return raster_panel(fmt::format("{}: {}{}", function_.name, what, where),
                        {function_.axes[first_], function_.axes[first_ + 1]}, rectangle,
                        between_nodes(nodes, map_frame(1)), scale, file);
  }

 private:
  [[nodiscard]] double middle() const { return function_.points(0, function_.points.n_cols / 2); }

  const FunctionEstimate& function_;
  int first_;
  arma::uvec shown_;
  std::array<arma::vec, 2> lines_;
};

}  // namespace

Panels function_panels(const FunctionEstimate& function, const Names& fronts, RasterFile& file) {
  if (function.points.empty()) return {};
  Panels panels;
  if (function.axes.size() == 1) {
    panels.push_back(curve_of(function));
  } else if (const FunctionPlane plane(function); plane.is_plane()) {
    const ColorScale shared = ColorScale::of(arma::join_cols(function.mean, function.exact));
    const arma::vec stds = (function.upper - function.lower) / 4;
    panels = {plane.map_of("mean", function.mean, shared, file),
              plane.map_of("std", stds, ColorScale::of(stds), file)};
    if (!function.exact.empty())
      panels.push_back(plane.map_of("exact", function.exact, shared, file));
  }
  if (panels.empty() || fronts.empty()) return panels;
  std::ranges::copy(fronts, std::back_inserter(panels[0].layers));
  panels[0].setup += kUnitAxes;
  return panels;
}

}  // namespace nngp::inline plot
