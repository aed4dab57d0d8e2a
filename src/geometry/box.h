#pragma once

#include "base/matrix.h"

namespace nngp {

struct Box {
  Vector lower;
  Vector upper;

  [[nodiscard]] int dimension() const { return count_of(lower); }
  [[nodiscard]] double width(int axis) const { return upper[axis] - lower[axis]; }
  [[nodiscard]] double middle(int axis) const { return lower[axis] + width(axis) / 2; }

  // Maps points of the unit cube into the box; 0 and 1 land exactly on its faces.
  [[nodiscard]] Matrix from_unit(Matrix points) const;

  static Box around(const Matrix& points);
};

}  // namespace nngp
