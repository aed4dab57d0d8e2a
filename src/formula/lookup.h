#pragma once

#include <vector>

#include "base/statistics.h"

namespace nngp {

// Values on a grid, joined linearly along each axis.
struct Lookup {
  std::vector<arma::vec> knots;  // rising, at least two for each axis
  arma::vec values;              // the first axis varies fastest
  // A bit for each axis along which this is the slope instead.
  unsigned differentiated = 0;

  // Beyond the knots, the last piece goes on.
  [[nodiscard]] double at(const double* point) const;
};

}  // namespace nngp
