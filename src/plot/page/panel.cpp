#include "plot/page/panel.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "plot/gnuplot.h"

namespace nngp::inline plot {

FrameSize map_frame(double proportion) {
  // Three square maps, or one long one, span a page that fits a screen.
  constexpr double kSide = 300;
  constexpr double kLongSide = 750;
  const double width = proportion * kSide >= kLongSide
                           ? kLongSide
                           : std::min<double>(proportion * kSide, kWidestSharedFrame);
  return {static_cast<int>(std::lround(width)), static_cast<int>(std::lround(width / proportion))};
}

std::string column_on(const PlotAxis& axis, int column) {
  return axis.logarithmic ? fmt::format("(${0} < {1:e} ? {1:e} : ${0})", column, axis.range.lower)
                          : std::to_string(column);
}

std::string inline_data(const std::string& name, const arma::mat& rows) {
  std::string text = name + " << END\n";
  for (uword row = 0; row < rows.n_rows; ++row)
    text += fmt::format("{:.12g}\n", fmt::join(as_list(rows.row(row)), ","));
  return text + "END\n";
}

}  // namespace nngp::inline plot
