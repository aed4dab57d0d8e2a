#include "geometry/box.h"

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

Box Box::around(const arma::mat& points) { return {arma::min(points, 1), arma::max(points, 1)}; }

}  // namespace nngp
