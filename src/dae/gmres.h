#pragma once

#include <functional>

#include "base/statistics.h"

namespace nngp::inline dae {

struct GmresSummary {
  bool converged = false;
  int iterations = 0;
};

// On a real vector, or on a complex one as two columns.
using LinearOperator = std::function<arma::mat(const arma::mat&)>;

struct GmresStop {
  // The norm of the residual that will do, for a solution of this norm.
  std::function<double(double size)> goal;
  // Whether to go on after so many iterations, which have left this residual.
  std::function<bool(int iterations, double residual)> persists = [](int, double) { return true; };
};

// Restarted GMRES (Saad and Schultz 1986) on A x = b, from x = 0. `x` comes in as b.
GmresSummary gmres(const LinearOperator& apply, arma::mat& x, const GmresStop& stop);

}  // namespace nngp::inline dae
