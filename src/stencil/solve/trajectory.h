#pragma once

#include <functional>
#include <vector>

#include "dae/step_polynomial.h"
#include "problem/answer/grid_estimate.h"
#include "stencil/first_order_system.h"

namespace nngp::inline stencil {

// Values at all the times of a march. Each step is a segment of the time axis.
class Trajectory {
 public:
  // `values_at` gives a row for each node at the step's k-th fraction. `end` is its end, unrounded.
  void extend(const StepPolynomial& step, double end,
              const std::function<arma::mat(uword k)>& values_at);
  [[nodiscard]] GridValues on(const FirstOrderSystem& pde, const Grid& grid, double end) const;

 private:
  std::vector<double> times_;
  std::vector<int> starts_{0};
  std::vector<arma::mat> values_;
};

}  // namespace nngp::inline stencil
