#pragma once

#include <array>
#include <functional>
#include <string>

#include "plot/map/raster.h"
#include "problem/problem.h"

namespace nngp::inline plot {

// The plane through a problem's space that its maps show, and their pixels.
class MapPlane {
 public:
  // Of a shape, the first two coordinates. Of a box in three, the two beside the time at its end,
  // or else the last two. Any other coordinate is at its middle.
  explicit MapPlane(const Problem& problem);

  [[nodiscard]] const std::array<int, 2>& axes() const { return axes_; }
  [[nodiscard]] const Box& rectangle() const { return rectangle_; }
  [[nodiscard]] FrameSize frame() const { return frame_; }
  // Such as "z = 0.5", for each other coordinate.
  [[nodiscard]] Names position() const;

  // From the unit square to the problem's space.
  [[nodiscard]] arma::mat points_at(const arma::mat& unit) const;

  // A raster for each column of what `function` gives at some points, blank outside a shape. If it
  // may have fewer points than there are pixels, the rest are interpolated.
  [[nodiscard]] std::vector<Raster> sample(
      const std::function<arma::mat(const arma::mat& points)>& function,
      double most_points = kInfinity) const;

 private:
  const Problem& problem_;
  std::array<int, 2> axes_{0, 1};
  arma::vec through_;
  Box rectangle_;
  FrameSize frame_;
  // The pixels inside a shape, and the others.
  arma::uvec shown_;
  arma::uvec blank_;
};

}  // namespace nngp::inline plot
