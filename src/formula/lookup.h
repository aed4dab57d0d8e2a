#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "base/statistics.h"

namespace nngp::inline formula {

// Values on a grid, joined linearly along each axis; or a spline; or with no knots, one number.
struct Lookup {
  std::vector<arma::vec> knots;  // rising, at least two for each axis
  arma::vec values;              // the first axis varies fastest
  // A bit for each axis along which this is the slope instead.
  unsigned differentiated = 0;

  // The values are then the weights of cubic B-splines on even knots, with two more than knots
  // along each axis, and this is their derivative of these orders.
  std::optional<std::array<int, 3>> spline{};
  // If not -1, the values are unknowns, and this is the position of the first among all unknowns.
  // A formula never folds such a part into a number.
  int first_unknown = -1;
  // In place of all that: a function that is taken to have no slope, such as a shape's region.
  std::function<double(const double*)> computed{};
  // A spline that keeps its last value beyond its knots.
  bool is_level_beyond = false;

  // Of a spline or a number: calls visit(position, weight) for each value that counts at the point.
  void for_weights(const double* point, const std::function<void(uword, double)>& visit) const;
  // For each knot of an axis, how far the lines that join the values are from a smooth curve about
  // it: a relative L2 norm over the whole table.
  [[nodiscard]] arma::vec kink_sizes(int axis) const;

  // Beyond the knots, the last piece goes on unless `is_level_beyond`.
  [[nodiscard]] double at(const double* point) const;
};

}  // namespace nngp::inline formula
