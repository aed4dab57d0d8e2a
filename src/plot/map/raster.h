#pragma once

#include <string>

#include "geometry/box.h"
#include "plot/page/panel.h"

namespace nngp::inline plot {

// Values at the centres of the pixels that tile a rectangle: a row for each step along its first
// axis, and NaN where there is nothing to show.
using Raster = arma::mat;

// Those centres in the unit square, in the order of a raster's entries.
arma::mat pixel_centers(FrameSize size);

// Bilinear among the finite ones of the four nearest pixels, at a place in the unit square. NaN if
// there is none.
double interpolate(const Raster& raster, double x, double y);

// The same rectangle in other pixels.
Raster resampled(const Raster& raster, FrameSize size);

// From values on an even grid whose outer nodes lie on the rectangle's edges.
Raster between_nodes(const Raster& nodes, FrameSize size);

inline constexpr const char* kRasterFileName = "plot.bin";

// The pixels of a page's maps, as 32-bit numbers. As text they would take ten times as long to
// write and to draw.
class RasterFile {
 public:
  // Returns the layer that draws it over this rectangle, with the colours of this scale.
  std::string add(const Raster& raster, const Box& rectangle, const PlotAxis& colors);
  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

}  // namespace nngp::inline plot
