#pragma once

#include <optional>

#include "stencil/mesh_plan.h"
#include "stencil/solve/fixed_grid_solve.h"

namespace nngp::inline adapt {

// Solves one problem again and again at changing values of its unknowns, each time from the points
// and the solution of the last. The points follow the local error, which can be thousands of times
// below the true one, as when a flux is given on a small wall. So its target is calibrated against
// a finer solve.
class RepeatedSolver {
 public:
  // `options` has the times and the observer. Throws NumericalError, or InputError for a formula
  // that is not finite.
  void solve(const FirstOrderSystem& pde, double tolerance, SolveOptions options);

  // Solves again at kFine, on the points that the last solve ended with. False if that fails.
  [[nodiscard]] bool solve_finer(const FirstOrderSystem& pde, double tolerance,
                                 SolveOptions options) const;
  // After a solve to this tolerance proved to have so many times the error that it may. False if
  // the target is down to rounding.
  [[nodiscard]] bool tighten(double tolerance, double excess);

  // Points × steps, over all the solves so far.
  [[nodiscard]] double work() const { return work_; }
  // From now on, a solve fails rather than take many times the points or the steps of the last.
  void limit_to_the_last();

 private:
  Plan plan_;
  Plan last_plan_;
  std::optional<FixedGridSolve> last_;
  // A local error that refining did not lower, and its target at that time.
  double stubborn_error_ = 0;
  double stubborn_tolerance_ = 0;
  double local_share_ = 1;  // see AdaptOptions
  double work_ = 0;
  double most_points_ = kInfinity;
  double most_steps_ = 20'000;  // a few seconds, on a line
};

}  // namespace nngp::inline adapt
