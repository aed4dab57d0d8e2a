#include "plot/map/map_plane.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "geometry/shape/shape.h"
#include "output/shape_files.h"

namespace nngp::inline plot {

MapPlane::MapPlane(const Problem& problem) : problem_(problem) {
  const Space& space = problem.space;
  const int time = problem.time_axis();
  through_ = space.box.lower + space.box.widths() / 2;
  const bool has_time = time >= 0 && time < space.dimension();
  if (has_time) through_[time] = space.box.upper[time];
  if (!space.shape && space.dimension() == 3) {
    const int across = has_time ? time : 0;
    axes_ = {across == 0 ? 1 : 0, across == 2 ? 1 : 2};
  }
  for (const int axis : axes_)
    rectangle_ = rectangle_.extended(space.box.lower[axis], space.box.upper[axis]);
  // A box that is too tall to be true to scale may well have a unit for each axis.
  const double proportion = map_proportion(rectangle_);
  const bool is_to_scale =
      space.shape || (problem.type == ProblemType::kPde && axes_[0] != time && axes_[1] != time &&
                      (proportion > 1 || proportion == rectangle_.width(0) / rectangle_.width(1)));
  frame_ = is_to_scale ? map_frame(proportion) : kSharedFrame;
  const int pixels = frame_.width * frame_.height;
  shown_ = space.shape ? space.shape->columns_in_material(points_at(pixel_centers(frame_)))
                       : first_indices(pixels);
  blank_ = all_but(pixels, shown_);
}

Names MapPlane::position() const {
  Names parts;
  for (int axis = 0; axis < problem_.space.dimension(); ++axis) {
    if (axis != axes_[0] && axis != axes_[1])
      parts.push_back(fmt::format("{} = {:g}", problem_.space.axes[axis], through_[axis]));
  }
  return parts;
}

arma::mat MapPlane::points_at(const arma::mat& unit) const {
  arma::mat points = arma::repmat(through_, 1, unit.n_cols);
  for (int k = 0; k < 2; ++k)
    points.row(axes_[k]) = rectangle_.lower[k] + rectangle_.width(k) * unit.row(k);
  return points;
}

std::vector<Raster> MapPlane::sample(
    const std::function<arma::mat(const arma::mat& points)>& function, double most_points) const {
  const double share = std::min(std::sqrt(most_points / (frame_.width * frame_.height)), 1.0);
  const FrameSize size{static_cast<int>(std::ceil(share * frame_.width)),
                       static_cast<int>(std::ceil(share * frame_.height))};
  const arma::mat points = points_at(pixel_centers(size));
  const arma::uvec inside = share == 1 ? shown_ : problem_.space.inside(points);
  const arma::mat values = function(points.cols(inside));
  std::vector<Raster> rasters;
  for (uword column = 0; column < values.n_cols; ++column) {
    Raster own(size.width, size.height, arma::fill::value(kNan));
    own(inside) = values.col(column);
    rasters.push_back(resampled(own, frame_));
    rasters.back()(blank_).fill(kNan);
  }
  return rasters;
}

}  // namespace nngp::inline plot
