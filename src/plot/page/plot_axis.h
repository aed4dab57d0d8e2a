#pragma once

#include <string>
#include <vector>

#include "base/statistics.h"
#include "kernel/kernel.h"

// The ranges and the tics of a panel's axes. Lengths are in pixels of plot.svg, each of which is
// two of plot.png.
namespace nngp::inline plot {

struct Tic {
  double place;
  std::string label;
};

struct PlotAxis {
  std::string label{};
  // NaN leaves the range and the tics to gnuplot.
  Range range{kNan, kNan};
  bool logarithmic = false;
  // In place of round numbers, in rising order.
  std::vector<Tic> named{};

  // From the least to the greatest of the finite values, and `margin` of that further each way.
  static PlotAxis over(std::string label, const arma::vec& values, double margin = 0,
                       bool logarithmic = false);

  [[nodiscard]] bool has_range() const { return range.lower < range.upper; }
  // 0 at the lower end, and 1 at the upper.
  [[nodiscard]] double share_at(double place) const;
};

// Keeps the highest point of a curve, or a marker, off the frame.
inline constexpr double kAxisMargin = 0.04;

// Whether the finite values are all positive and span two decades, with half of them in the lowest
// tenth of a linear axis.
bool spans_decades(const arma::vec& values);

// Of the widest of their labels.
double width_of(const std::vector<Tic>& tics);

struct Tics {
  std::vector<Tic> shown{};
  bool slanted = false;
};

// As many as fit along an axis of this length with a gap between their labels.
Tics tics_of(const PlotAxis& axis, double length, bool horizontal);

}  // namespace nngp::inline plot
