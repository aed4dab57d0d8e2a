#include "plot/map/color_scale.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace nngp::inline plot {
namespace {

// The share of the pixels at each end that may lie beyond the scale.
constexpr double kTailShare = 0.01;
// A peak that falls to half its height within this share of the pixels, which on a square map is 5
// by 5 of them, is too sharp to be seen.
constexpr double kSpikeShare = 3e-4;
// Of a spike's height. A singularity has flanks that are worth seeing, and a narrow bump on level
// ground has only the solver's error round it.
constexpr double kLeastFlanks = 1e-3;
// Of the larger side: less than this on the other side of zero is an undershoot, and not a sign.
constexpr double kLeastOppositeShare = 0.05;

// The greatest value, unless it tops a spike that would take over half of the scale.
double upper_end(const arma::vec& values, Range bulk) {
  const double top = values.max();
  const double spread = bulk.upper - bulk.lower;
  const double height = top - bulk.lower;
  const bool is_singular = height > 2 * spread && spread > kLeastFlanks * height &&
                           top - quantile_of(values, 1 - kSpikeShare) > height / 2;
  return is_singular ? bulk.upper : top;
}

// Outwards to multiples of a round step, of at most a tenth of the width, so that ends like 0.98
// get their tic.
Range rounded_out(Range range) {
  const double decade = std::pow(10, std::floor(std::log10(range.upper - range.lower)) - 1);
  const double step = range.upper - range.lower < 20 * decade ? decade / 2 : decade;
  // An end that passes a multiple by a thousandth of a step, as an undershoot may, stays on it.
  return {step * std::floor(range.lower / step + 1e-3),
          step * std::ceil(range.upper / step - 1e-3)};
}

}  // namespace

ColorScale ColorScale::of(const arma::mat& values, Kind kind) {
  const bool logarithmic = kind == Kind::kLogarithmic;
  const arma::vec finite = values(arma::find_finite(values));
  if (finite.empty() || logarithmic) return {PlotAxis::over("", finite, 0, logarithmic)};
  const Range bulk{quantile_of(finite, kTailShare), quantile_of(finite, 1 - kTailShare)};
  const Range ends{-upper_end(-finite, {-bulk.upper, -bulk.lower}), upper_end(finite, bulk)};
  const double reach = std::max(-ends.lower, ends.upper);
  const bool centered =
      kind == Kind::kCentered || std::min(-ends.lower, ends.upper) > kLeastOppositeShare * reach;
  ColorScale scale{
      PlotAxis::over("", centered ? arma::vec{-reach, reach} : arma::vec{ends.lower, ends.upper}),
      centered};
  if (finite.min() < scale.axis.range.lower || finite.max() > scale.axis.range.upper)
    scale.clipped = Range{finite.min(), finite.max()};
  scale.axis.range = rounded_out(scale.axis.range);
  return scale;
}

void ColorScale::apply_to(Panel& panel) const {
  panel.colors = axis;
  if (centered)
    panel.setup +=
        "set palette defined (-3 '#0B3C78', -2 '#2F7FBF', -1 '#9CC7E4', 0 '#F4F2EF', 1 '#F2B08C', "
        "2 '#D2543A', 3 '#7D1016')\n";
  if (clipped)
    panel.title += fmt::format(" (peaks {:.3g} to {:.3g})", clipped->lower, clipped->upper);
}

}  // namespace nngp::inline plot
