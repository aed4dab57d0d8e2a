#pragma once

#include <functional>
#include <vector>

#include "problem/grid_estimate.h"
#include "stencil/radau.h"

namespace nngp {

// Values at all the times of a march. Each step is a segment of the time axis.
class Path {
 public:
  // `values_at` gives a row for each node at the step's k-th fraction.
  void extend(const StepPolynomial& step, const std::function<arma::mat(uword k)>& values_at);
  [[nodiscard]] GridValues on(const Form& form, const Grid& grid, double end) const;

 private:
  std::vector<double> times_;
  std::vector<int> starts_{0};
  std::vector<arma::mat> values_;
};

}  // namespace nngp
