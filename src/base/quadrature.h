#pragma once

#include "base/statistics.h"

namespace nngp::inline base {

struct QuadratureRule {
  arma::vec nodes;
  arma::vec weights;
};

// On [0, 1]. Radau's last node is 1.
QuadratureRule gauss_legendre(int count);
QuadratureRule gauss_radau(int count);

}  // namespace nngp::inline base
