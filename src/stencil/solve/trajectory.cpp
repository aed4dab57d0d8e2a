#include "stencil/solve/trajectory.h"

#include <algorithm>
#include <cmath>

#include "base/limits.h"

namespace nngp::inline stencil {

void Trajectory::extend(const StepPolynomial& step, double end,
                        const std::function<arma::mat(uword)>& values_at) {
  // Its times would not differ.
  if (step.length < 1e-11 * std::abs(step.start)) return;
  for (uword k = 0; k < step.fractions.n_elem; ++k) {
    times_.push_back(std::max(step.start + step.fractions[k] * step.length,
                              times_.empty() ? -kInfinity : times_.back()));
    values_.push_back(values_at(k));
  }
  times_.back() = end;
  starts_.push_back(count_of(times_));
  limits::require_memory(
      limits::kBytesPerCell * static_cast<double>(values_.size() * values_[0].n_elem),
      "the solution at all times",
      "use a 'time' section with a few reported times, in place of t in problem.domain");
}

GridValues Trajectory::on(const FirstOrderSystem& pde, const Grid& grid, double end) const {
  const uword nodes = values_[0].n_rows;
  GridValues all{grid, pde.axes, arma::mat(values_.size() * nodes, values_[0].n_cols)};
  all.coordinates.push_back(pde.time);
  all.grid.axes.push_back({pde.start_time(), end, times_, starts_});
  for (size_t k = 0; k < values_.size(); ++k)
    all.values.rows(k * nodes, (k + 1) * nodes - 1) = values_[k];
  return all;
}

}  // namespace nngp::inline stencil
