#pragma once

#include <optional>

#include "stencil/pass.h"
#include "stencil/plan.h"

namespace nngp {

// Solves one problem again and again, at changing values of its unknowns. Each solve is a single
// coarse pass on the points of the last, unless its local error asks for others. Nothing checks it,
// so only refine_to_tolerance gives answers.
class QuickSolver {
 public:
  // `options` has the times and the watcher. Throws NumericalError, or InputError for a formula
  // that is not finite.
  Pass solve(const Form& form, double tolerance, PassOptions options);

  // Points times steps, over all the passes so far.
  [[nodiscard]] double work() const { return work_; }
  // From now on, a solve fails rather than take many times the points or the steps of the last.
  void limit_to_the_last();

 private:
  Pass pass_on(const Form& form, const GridPlan& plan, const Features* in_time,
               const PassOptions& options);

  std::optional<GridPlan> plan_;
  std::optional<Pass> last_;
  // A local error that refining did not lower, for the tolerance then.
  double stubborn_error_ = 0;
  double stubborn_tolerance_ = 0;
  double work_ = 0;
  double most_points_ = kInfinity;
  double most_steps_ = 20'000;  // a few seconds of a line's
};

}  // namespace nngp
