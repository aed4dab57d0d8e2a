#pragma once

#include "geometry/shape/shape.h"

namespace nngp {

// Points and weights for the mean over a shape. They depend on the shape alone.
struct ShapeRule {
  arma::mat points;
  arma::vec weights;
};
ShapeRule mean_rule(const Shape& shape);

}  // namespace nngp
