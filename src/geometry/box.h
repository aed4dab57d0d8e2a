#pragma once

#include <functional>
#include <memory>
#include <string>

#include "base/statistics.h"
#include "base/text.h"

namespace nngp::inline geometry {

struct Box {
  arma::vec lower;
  arma::vec upper;

  [[nodiscard]] int dimension() const { return count_of(lower); }
  [[nodiscard]] double width(int axis) const { return upper[axis] - lower[axis]; }
  [[nodiscard]] double middle(int axis) const { return lower[axis] + width(axis) / 2; }
  [[nodiscard]] arma::vec widths() const { return upper - lower; }
  // Maps points of the unit cube into the box; 0 and 1 land exactly on its faces.
  [[nodiscard]] arma::mat from_unit(arma::mat points) const;
  // Its faces count.
  [[nodiscard]] bool contains(const arma::vec& point) const {
    return !arma::any(point < lower || point > upper);
  }
  // Each point moved to the nearest in the box.
  [[nodiscard]] arma::mat clamped(arma::mat points) const;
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

// As conditions name it, such as x_min.
inline std::string face_name(const std::string& axis, bool upper) {
  return axis + (upper ? "_max" : "_min");
}

class Shape;

// Named coordinates, and the region of interest.
struct Space {
  Names axes;
  Box box;
  // The part of the box that counts, in the first coordinates. Null: all of it.
  std::shared_ptr<const Shape> shape{};

  [[nodiscard]] int dimension() const { return count_of(axes); }
  // How many of the coordinates are the shape's.
  [[nodiscard]] int shaped() const;
  // The columns that are in the shape, or on its walls.
  [[nodiscard]] arma::uvec inside(const arma::mat& points) const;
  // The points inside, from a design in the unit cube that is made large enough to leave about
  // `count`.
  [[nodiscard]] arma::mat filled(int count,
                                 const std::function<arma::mat(int count)>& design) const;
};

}  // namespace nngp::inline geometry
