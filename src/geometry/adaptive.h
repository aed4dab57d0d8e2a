#pragma once

#include <functional>
#include <vector>

#include "geometry/box.h"

namespace nngp::inline geometry {

// Points that crowd where a function is steep.

struct Steepness {
  // ∂u/∂x along an axis, at points.
  std::function<arma::vec(int axis, const arma::mat& points)> slope;
  // The share of the points that follow it.
  double share;
};

struct Adaptation {
  arma::mat points;
  arma::vec steepest;
};

// Interior points, a share of them equidistributed in |∇u|^½ and the rest evenly, a little denser
// at the ends of the `walled` axes. On a line the gradient is probed between the `previous` points.
Adaptation adapt_in_space(const Space& space, const std::vector<int>& walled, int count,
                          const Steepness& steepness, const arma::mat& previous);

// Midway between the two samples whose values differ most steeply. Empty if none differ.
arma::vec steepest_place(const Box& box, const arma::mat& points, const arma::vec& values);

}  // namespace nngp::inline geometry
