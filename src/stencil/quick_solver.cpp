#include "stencil/quick_solver.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>
#include <vector>

#include "base/error.h"
#include "stencil/local_error.h"

namespace nngp {
namespace {

// By the number of axes: a pass with its derivatives then takes some seconds.
constexpr std::array<double, 4> kMostQuickPoints{1, 5000, 12'000, 10'000};
// Each cuts a spacing by up to three.
constexpr int kMostQuickPasses = 8;
// Points stay as they are while their error is within this many tolerances, and above the second
// share of one. Changing them would make the misfit jump.
constexpr double kErrorLeeway = 3;
constexpr double kWastefulShare = 1e-4;
// At a kink the error falls more slowly than this with a refinement.
constexpr double kWorthwhileFall = 0.4;
constexpr double kLimitFactor = 5;
constexpr double kLeastLimit = 200;

}  // namespace

void QuickSolver::limit_to_the_last() {
  if (!last_) return;
  most_points_ = std::max(kLimitFactor * last_->points, kLeastLimit);
  most_steps_ = std::max(kLimitFactor * last_->steps, kLeastLimit);
}

Pass QuickSolver::pass_on(const Form& form, const GridPlan& plan, const Features* in_time,
                          const PassOptions& options) {
  const Grid grid = plan.grid(GridPlan::kCoarse);
  Pass pass = in_time != nullptr
                  ? march_pass(form, grid, *in_time, options, nullptr)
                  : solve_steady_pass(form, grid, options, last_ ? &*last_ : nullptr);
  work_ += static_cast<double>(pass.points) * std::max(pass.steps, 1);
  return pass;
}

Pass QuickSolver::solve(const Form& form, double tolerance, PassOptions options) {
  const std::vector<Features> features = find_features(form, tolerance, Probing::kQuick);
  GridPlan plan = plan_ ? GridPlan(form, features).spaced_like(*plan_) : GridPlan(form, features);
  const double most = std::min(most_points_, kMostQuickPoints.at(form.dimension()));
  options.tolerance = options.step_tolerance = tolerance;
  options.most_steps = most_steps_;
  options.may_give_up = true;
  options.searches_fields = false;
  if (tolerance != stubborn_tolerance_) stubborn_error_ = 0;
  double before = kInfinity;
  for (int attempt = 1;; ++attempt) {
    Pass pass = pass_on(form, plan, form.marched() ? &features[form.time] : nullptr, options);
    const bool done = pass.outcome == Pass::Outcome::kDone;
    if (!done && (pass.resolved || form.axes.empty()))
      throw NumericalError("{}", form.marched()
                                     ? fmt::format("the march stops at {:.4g}", pass.reached)
                                     : "Newton's method does not converge");
    const double error = done ? total_error(pass.local_errors) : kInfinity;
    const bool good = error <= std::max(kErrorLeeway * tolerance, 2 * stubborn_error_);
    const GridPlan next = plan.refined(pass.local_errors, tolerance, true);
    const bool stuck = attempt == kMostQuickPasses ||
                       next.points() > std::max(most, plan.points()) ||
                       (done && error < 0.01 && error > kWorthwhileFall * before);
    if (!done && stuck)
      throw NumericalError("the points cannot follow the solution past {:.4g}", pass.reached);
    if (good || stuck) {
      if (!good) std::tie(stubborn_error_, stubborn_tolerance_) = std::pair(error, tolerance);
      plan_ = error < kWastefulShare * tolerance ? next : plan;
      return *(last_ = std::move(pass));
    }
    plan = next;
    before = error;
  }
}

}  // namespace nngp
