#include "plot/map/raster.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

namespace nngp::inline plot {

arma::mat pixel_centers(FrameSize size) {
  arma::mat centers(2, size.width * size.height);
  for (int row = 0, pixel = 0; row < size.height; ++row) {
    for (int column = 0; column < size.width; ++column, ++pixel) {
      centers.at(0, pixel) = (column + 0.5) / size.width;
      centers.at(1, pixel) = (row + 0.5) / size.height;
    }
  }
  return centers;
}

double interpolate(const Raster& raster, double x, double y) {
  const auto columns = static_cast<int>(raster.n_rows);
  const auto rows = static_cast<int>(raster.n_cols);
  const double across = std::clamp(x * columns - 0.5, 0.0, columns - 1.0);
  const double up = std::clamp(y * rows - 0.5, 0.0, rows - 1.0);
  const auto first_column = static_cast<int>(across);
  const auto first_row = static_cast<int>(up);
  double sum = 0;
  double weights = 0;
  for (int row = first_row; row < std::min(first_row + 2, rows); ++row) {
    for (int column = first_column; column < std::min(first_column + 2, columns); ++column) {
      const double value = raster.at(column, row);
      if (!std::isfinite(value)) continue;
      const double weight = (1 - std::abs(across - column)) * (1 - std::abs(up - row));
      sum += weight * value;
      weights += weight;
    }
  }
  return weights > 0 ? sum / weights : kNan;
}

Raster resampled(const Raster& raster, FrameSize size) {
  Raster result(size.width, size.height);
  if (arma::size(result) == arma::size(raster)) return raster;
  const arma::mat centers = pixel_centers(size);
  for (uword pixel = 0; pixel < result.n_elem; ++pixel)
    result[pixel] = interpolate(raster, centers.at(0, pixel), centers.at(1, pixel));
  return result;
}

// The file has (value - offset) / unit, which keeps seven digits of a small change in a large
// value, and of values beyond a float's range.
// They are the centres of the pixels of a slightly larger rectangle.
Raster between_nodes(const Raster& nodes, FrameSize size) {
  const arma::mat centers = pixel_centers(size);
  const auto share = [](double center, uword count) {
    return (0.5 + center * static_cast<double>(count - 1)) / static_cast<double>(count);
  };
  Raster pixels(size.width, size.height);
  for (uword k = 0; k < pixels.n_elem; ++k)
    pixels[k] = interpolate(nodes, share(centers.at(0, k), nodes.n_rows),
                            share(centers.at(1, k), nodes.n_cols));
  return pixels;
}

std::string RasterFile::add(const Raster& raster, const Box& rectangle, const PlotAxis& colors) {
  static_assert(std::endian::native == std::endian::little);
  const Range range = colors.range;
  const double offset = colors.logarithmic ? 0 : std::clamp(0.0, range.lower, range.upper);
  const double unit = std::max(range.upper - offset, offset - range.lower);
  std::vector<float> pixels(raster.n_elem);
  std::ranges::transform(raster, pixels.begin(), [&](double value) {
    return static_cast<float>((std::clamp(value, range.lower, range.upper) - offset) / unit);
  });
  const size_t first = bytes_.size();
  bytes_.append(reinterpret_cast<const char*>(pixels.data()), pixels.size() * sizeof(float));
  const double dx = rectangle.width(0) / static_cast<double>(raster.n_rows);
  const double dy = rectangle.width(1) / static_cast<double>(raster.n_cols);
  return fmt::format(
      "'{}' binary array=({},{}) skip={} format='%float32' endian=little dx={:.16e} dy={:.16e} "
      "origin=({:.16e},{:.16e}) using ({:.16e} + {:.16e} * $1) with image notitle",
      kRasterFileName, raster.n_rows, raster.n_cols, first, dx, dy, rectangle.lower[0] + dx / 2,
      rectangle.lower[1] + dy / 2, offset, unit);
}

}  // namespace nngp::inline plot
