#pragma once

#include <vector>

#include "geometry/box.h"

namespace nngp::inline geometry {

// All that lies within a radius of some points, or of some edges of a box.
struct Neighborhoods {
  std::vector<Box> centres{};
  double radius = 0;

  // For each column: 0 if it lies within, and else 1. Further rows, such as a time, are ignored.
  [[nodiscard]] arma::vec outside(const arma::mat& points) const;
  // Each column that lies within is moved straight out to the rim. One on a centre moves towards
  // `inside`.
  [[nodiscard]] arma::mat on_rim(arma::mat points, const arma::vec& inside) const;
};

}  // namespace nngp::inline geometry
