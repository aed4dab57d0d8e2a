#pragma once

#include <functional>

#include "base/statistics.h"

namespace nngp::inline dae {

struct GmresSummary {
  bool converged = false;
  int iterations = 0;
};

template <class Number>
using LinearOperator = std::function<arma::Col<Number>(const arma::Col<Number>&)>;

// Restarted GMRES (Saad and Schultz 1986) on A x = b, from x = 0 and until ‖b - A x‖₂ ≤ goal. `x`
// comes in as b.
template <class Number>
GmresSummary gmres(const LinearOperator<Number>& apply, arma::Col<Number>& x, double goal);

}  // namespace nngp::inline dae
