// The axes and the colour scales of pictures.

#include <cmath>
#include <functional>

#include "plot/gnuplot.h"
#include "plot/map/color_scale.h"
#include "plot/map/raster.h"
#include "support/support.h"

namespace nngp {
namespace {

Names labels_along(const PlotAxis& axis, double length) {
  Names labels;
  for (const Tic& tic : tics_of(axis, length, true).shown) labels.push_back(tic.label);
  return labels;
}

void expect_apart(const PlotAxis& axis, double length, bool horizontal) {
  const Tics tics = tics_of(axis, length, horizontal);
  SCOPED_TRACE(fmt::format("{} to {} along {}", axis.range.lower, axis.range.upper, length));
  ASSERT_GE(tics.shown.size(), length >= 250 ? 2 : 1);
  for (size_t k = 1; k < tics.shown.size(); ++k) {
    const Tic& a = tics.shown[k - 1];
    const Tic& b = tics.shown[k];
    EXPECT_NE(a.label, b.label);
    EXPECT_GT(length * (axis.share_at(b.place) - axis.share_at(a.place)),
              horizontal && !tics.slanted ? (text_width(a.label) + text_width(b.label)) / 2
                                          : kLineHeight);
  }
}

TEST(PlotAxes, LabelsNeverOverlap) {
  for (const double start : {0.0, -3.7, 1e-7, 293.15, -4e9}) {
    for (const double width : {0.0, 1e-6, 0.41, 7.0, 9e4, 1e200}) {
      for (const double length : {40.0, 94.0, 350.0, 750.0}) {
        for (const bool horizontal : {false, true})
          expect_apart(PlotAxis::over("", {start, start + width}, 0, start > 0), length,
                       horizontal);
      }
    }
  }
}

TEST(PlotAxes, ALogarithmicRangeStaysFiniteWithItsMargins) {
  expect_apart(PlotAxis::over("", {1e-279, 1e279}, 0.1, true), 350, true);
}

TEST(PlotAxes, TicsAreRoundNumbers) {
  EXPECT_EQ(labels_along(PlotAxis::over("", {0, 0.6}), 350),
            (Names{"0", "0.1", "0.2", "0.3", "0.4", "0.5", "0.6"}));
  EXPECT_EQ(labels_along(PlotAxis::over("", {1e3, 1e7}, 0, true), 350),
            (Names{"1e3", "1e4", "1e5", "1e6", "1e7"}));
}

TEST(PlotAxes, LongNamesSlantAndManyAreThinned) {
  PlotAxis axis{.range = {-0.5, 3.5}, .named = {{0, "a"}, {1, "b"}, {2, "c"}, {3, "d"}}};
  EXPECT_FALSE(tics_of(axis, 350, true).slanted);
  for (Tic& tic : axis.named) tic.label += " very long name";
  EXPECT_TRUE(tics_of(axis, 350, true).slanted);
  EXPECT_EQ(labels_along(axis, 350).size(), 4);
  EXPECT_EQ(labels_along(axis, 60).size(), 2);
}

TEST(PlotAxes, OnlyPositiveValuesSpreadOverDecadesAskForLogarithms) {
  EXPECT_TRUE(spans_decades(arma::logspace(-2, 2, 20)));
  EXPECT_FALSE(spans_decades(arma::linspace(0.001, 1, 20)));
  EXPECT_FALSE(spans_decades(arma::logspace(-2, 2, 20) - 0.01));
  EXPECT_FALSE(spans_decades(arma::logspace(0, 1.5, 20)));
}

ColorScale colors_for(const std::function<double(double, double)>& field) {
  const arma::mat centers = pixel_centers({300, 300});
  arma::vec values(centers.n_cols);
  for (uword k = 0; k < values.n_elem; ++k) values[k] = field(centers(0, k), centers(1, k));
  return ColorScale::of(values);
}

TEST(ColorScales, ASignedFieldIsCentredOnZeroButAnUndershootIsNot) {
  const ColorScale tilted = colors_for([](double x, double) { return x - 0.2; });
  EXPECT_TRUE(tilted.centered);
  EXPECT_DOUBLE_EQ(tilted.axis.range.lower, -0.8);
  EXPECT_DOUBLE_EQ(tilted.axis.range.upper, 0.8);
  EXPECT_FALSE(colors_for([](double x, double) { return x - 0.01; }).centered);
}

// 1 / r exceeds 8.9 in a hundredth of the square, and reaches 424 at the corner's pixel.
TEST(ColorScales, ASingularCornerIsLeftOutButASmoothPeakIsNot) {
  const ColorScale corner = colors_for([](double x, double y) { return 1 / std::hypot(x, y); });
  EXPECT_NEAR(corner.axis.range.upper, 8.9, 0.2);
  EXPECT_NEAR(corner.clipped.value_or(Range{}).upper, 424, 1);
  for (const double width : {0.005, 0.03}) {
    const ColorScale peak = colors_for([&](double x, double y) {
      return std::exp(-std::pow(std::hypot(x - 0.505, y - 0.505) / width, 2));
    });
    EXPECT_NEAR(peak.axis.range.upper, 1, 1e-9) << width;
  }
}

}  // namespace
}  // namespace nngp
