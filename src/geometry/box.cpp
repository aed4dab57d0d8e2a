#include "geometry/box.h"

#include "base/limits.h"
#include "geometry/shape/shape.h"

#include <cmath>

namespace nngp::inline geometry {

arma::mat Box::from_unit(arma::mat points) const {
  for (int axis = 0; axis < dimension(); ++axis)
    points.row(axis).transform(
        [&](double share) { return std::lerp(lower[axis], upper[axis], share); });
  return points;
}

arma::mat Box::clamped(arma::mat points) const {
  for (int axis = 0; axis < dimension(); ++axis) points.row(axis).clamp(lower[axis], upper[axis]);
  return points;
}

Box Box::extended(double from, double to) const {
  return {arma::join_cols(lower, arma::vec{from}), arma::join_cols(upper, arma::vec{to})};
}

int Space::shaped() const { return shape ? shape->dimension() : 0; }

arma::uvec Space::inside(const arma::mat& points) const {
  if (!shape) return first_indices(static_cast<int>(points.n_cols));
  return columns_where(points, shaped(),
                       [&](const Place& place) { return shape->snapped(place).has_value(); });
}

arma::mat Space::filled(int count, const std::function<arma::mat(int)>& design) const {
  constexpr double kLargestFactor = 8;  // by which an empty design says that it is too small
  arma::mat points = box.from_unit(design(count));
  for (double size = count; shape;) {
    const arma::uvec found = shape->columns_in_material(points);
    if (count_of(found) >= count || size >= limits::kPoints) return points.cols(found);
    size = std::ceil(size * std::clamp(count / (count_of(found) + 0.5), 1.01, kLargestFactor));
    points = box.from_unit(design(static_cast<int>(size)));
  }
  return points;
}

Box Box::around(const arma::mat& points) { return {arma::min(points, 1), arma::max(points, 1)}; }

}  // namespace nngp::inline geometry
