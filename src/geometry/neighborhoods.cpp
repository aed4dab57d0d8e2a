#include "geometry/neighborhoods.h"

#include <algorithm>

namespace nngp::inline geometry {
namespace {

double squared_distance(const Box& box, const double* point) {
  double sum = 0;
  for (int axis = 0; axis < box.dimension(); ++axis) {
    const double gap = point[axis] - std::clamp(point[axis], box.lower[axis], box.upper[axis]);
    sum += gap * gap;
  }
  return sum;
}

}  // namespace

arma::vec Neighborhoods::outside(const arma::mat& points) const {
  arma::vec marks = arma::ones(points.n_cols);
  for (const Box& centre : centres) {
    for (uword k = 0; k < points.n_cols; ++k) {
      if (squared_distance(centre, points.colptr(k)) < radius * radius) marks[k] = 0;
    }
  }
  return marks;
}

arma::mat Neighborhoods::on_rim(arma::mat points, const arma::vec& inside) const {
  for (const uword k : arma::uvec(arma::find(outside(points) == 0))) {
    const Box& centre = *std::ranges::min_element(
        centres, {}, [&](const Box& one) { return squared_distance(one, points.colptr(k)); });
    const arma::vec point = points.col(k).head(centre.dimension());
    const arma::vec foot = centre.clamped(point);
    const arma::vec towards =
        max_abs(point - foot) > 0 ? point : arma::vec(inside.head(foot.n_elem));
    points.col(k).head(foot.n_elem) = foot + radius * arma::normalise(towards - foot);
  }
  return points;
}

}  // namespace nngp::inline geometry
