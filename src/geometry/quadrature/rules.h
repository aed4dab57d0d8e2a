#pragma once

#include <vector>

#include "geometry/grid.h"
#include "geometry/quadrature/implicit.h"
#include "geometry/quadrature/support.h"
#include "geometry/shape/shape.h"

namespace nngp::inline geometry {

// For the integral of a function that a grid resolves.
struct Quadrature {
  arma::mat points;
  arma::vec weights;
  arma::uvec nodes{};  // empty unless the points are nodes of the grid
};

// It is of the stencils' order, and is exact at the walls and at `cuts`, where the function may
// jump.
Quadrature quadrature_on(const Grid& grid, const Support& support,
                         const std::vector<LevelSet>& cuts);

// Over the whole of its shape.
Quadrature quadrature_on(const Cloud& cloud);

}  // namespace nngp::inline geometry
