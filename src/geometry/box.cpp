#include "geometry/box.h"

#include "base/limits.h"
#include "geometry/shape/shape.h"

#include <cmath>

namespace nngp {

arma::mat Box::from_unit(arma::mat points) const {
  for (int axis = 0; axis < dimension(); ++axis)
    points.row(axis).transform(
        [&](double share) { return std::lerp(lower[axis], upper[axis], share); });
  return points;
}

Box Box::extended(double from, double to) const {
  return {arma::join_cols(lower, arma::vec{from}), arma::join_cols(upper, arma::vec{to})};
}

int Space::shaped() const { return shape ? shape->dimension() : 0; }

arma::uvec Space::inside(const arma::mat& points) const {
  arma::uvec kept(points.n_cols);
  for (uword i = 0; i < points.n_cols; ++i)
    kept[i] = !shape || shape->snapped(Place::of(points.colptr(i), shaped())) ? 1 : 0;
  return arma::find(kept);
}

arma::mat Space::filled(int count, const std::function<arma::mat(int)>& design) const {
  constexpr double kLargestFactor = 8;  // by which an empty design says that it is too small
  arma::mat points = box.from_unit(design(count));
  for (double size = count; shape;) {
    arma::uvec kept(points.n_cols);
    for (uword i = 0; i < points.n_cols; ++i)
      kept[i] =
          shape->material_at(Place::of(points.colptr(i), shaped())) != Shape::kOutside ? 1 : 0;
    const arma::uvec found = arma::find(kept);
    if (count_of(found) >= count || size >= limits::kPoints) return points.cols(found);
    size = std::ceil(size * std::clamp(count / (count_of(found) + 0.5), 1.01, kLargestFactor));
    points = box.from_unit(design(static_cast<int>(size)));
  }
  return points;
}

Box Box::around(const arma::mat& points) { return {arma::min(points, 1), arma::max(points, 1)}; }

}  // namespace nngp
