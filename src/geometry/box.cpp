#include "geometry/box.h"

#include <algorithm>
#include <cmath>

namespace nngp {

Matrix Box::from_unit(Matrix points) const {
  for (int i = 0; i < points.cols(); ++i) {
    for (int axis = 0; axis < points.rows(); ++axis) {
      points(axis, i) = std::lerp(lower[axis], upper[axis], points(axis, i));
    }
  }
  return points;
}

Box Box::around(const Matrix& points) {
  Box box{Vector(points.rows(), kInfinity), Vector(points.rows(), -kInfinity)};
  for (int i = 0; i < points.cols(); ++i) {
    for (int axis = 0; axis < points.rows(); ++axis) {
      box.lower[axis] = std::min(box.lower[axis], points(axis, i));
      box.upper[axis] = std::max(box.upper[axis], points(axis, i));
    }
  }
  return box;
}

}  // namespace nngp
