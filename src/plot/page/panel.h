#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/text.h"
#include "geometry/box.h"
#include "plot/page/plot_axis.h"

namespace nngp::inline plot {

// Of the area inside a panel's axes, in pixels of plot.svg.
struct FrameSize {
  int width;
  int height;
};

// One pair of axes and what is drawn in them.
struct Panel {
  std::string title{};
  PlotAxis x{};
  PlotAxis y{};
  // The parts of its plot command: "DATA with STYLE title TEXT", or "... notitle". The titles go
  // to the legend of the panel's row.
  Names layers{};
  // Any lines that come before that command.
  std::string setup{};
  // Of a map: the scale of its colour bar.
  std::optional<PlotAxis> colors{};
  // Of a panel that must keep its shape. The others fill their place on the page.
  std::optional<FrameSize> frame{};
};

using Panels = std::vector<Panel>;

// For a map whose width is this many times its height.
FrameSize map_frame(double proportion);

// Of a panel of curves that stands beside others.
inline constexpr FrameSize kSharedFrame{350, 250};
// A wider map has a row of the page to itself.
inline constexpr int kWidestSharedFrame = 400;

// The band, mean and truth of a curve, which look the same in all panels so as to share a legend.
inline constexpr const char* kBandStyle = "with filledcurves fillcolor '#B9DBF0' title 'two std'";
inline constexpr const char* kMeanStyle = "with lines linetype 1 linewidth 1.6 title 'mean'";
inline constexpr const char* kExactStyle = "with lines linetype 7 dashtype 2 title 'exact'";

// A column for `using`. On a logarithmic axis, values below its range are drawn at its foot.
std::string column_on(const PlotAxis& axis, int column);

// A block of inline data with this name, such as $curve, and these rows.
std::string inline_data(const std::string& name, const arma::mat& rows);

}  // namespace nngp::inline plot
