#pragma once

#include "base/statistics.h"
#include "base/text.h"

namespace nngp {

struct Box {
  arma::vec lower;
  arma::vec upper;

  [[nodiscard]] int dimension() const { return count_of(lower); }
  [[nodiscard]] double width(int axis) const { return upper[axis] - lower[axis]; }
  [[nodiscard]] double middle(int axis) const { return lower[axis] + width(axis) / 2; }
  [[nodiscard]] arma::vec widths() const { return upper - lower; }
  // Maps points of the unit cube into the box; 0 and 1 land exactly on its faces.
  [[nodiscard]] arma::mat from_unit(arma::mat points) const;
  // With one more axis, after the others.
  [[nodiscard]] Box extended(double from, double to) const;

  static Box around(const arma::mat& points);
};

struct Face {
  int axis;
  bool upper;

  [[nodiscard]] double outward() const { return upper ? 1 : -1; }
  bool operator==(const Face&) const = default;
};

// Named coordinates, and the region of interest.
struct Space {
  Names axes;
  Box box;

  [[nodiscard]] int dimension() const { return count_of(axes); }
};

}  // namespace nngp
