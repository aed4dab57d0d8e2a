#include "adapt/loop.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/policy.h"
#include "base/error.h"
#include "base/process/progress.h"

namespace nngp::inline adapt {
namespace {

// The responses of two grids to one source agree within this factor, except near a resonance.
constexpr double kResponseRatio = 1.5;
// On fewer points than this, a step's work is mostly overhead.
constexpr int kLeastStepWork = 100;

class Loop {
 public:
  explicit Loop(const AdaptTask& task) : task_(task), pde_(task.pde) {
    result_.plan = task.plan;
    result_.last = task.previous;
  }

  AdaptResult run() {
    for (;;) {
      const Action action = next_action(result_.history, task_.options);
      if (action.kind == Action::Kind::kStop) {
        result_.verdict = action.verdict;
        return std::move(result_);
      }
      SolveSummary summary{action};
      summary.refused = action.remesh && !remesh(*action.remesh, action.targets.local_error);
      summary.at_limit = at_limit_;
      if (!summary.refused) solve_and_estimate(summary);
      result_.history.push_back(summary);
    }
  }

 private:
  // False if it is refused.
  bool remesh(const Remesh& change, double target) {
    Plan wanted = result_.plan;
    if (change.by_local_error)
      wanted = wanted->refined(coarse_.local_errors, target, change.may_coarsen);
    if (change.scale != 1) wanted = wanted->scaled(change.scale);
    const bool too_many = !wanted->fits(task_.options.most_points);
    if (too_many && !change.up_to_limit) return false;
    at_limit_ = too_many;
    result_.plan = within(wanted, task_.options.most_points);
    return true;
  }

  void solve_and_estimate(SolveSummary& summary) {
    FixedGridSolve solved =
        solve(summary.is_fine() ? kFine : kCoarse, summary.action.step_tolerance);
    result_.counts += solved.counts;
    summary.ending = solved.ending;
    summary.local_error = total_error(solved.local_errors);
    summary.steps = solved.counts.steps;
    summary.work = solved.points * std::max(static_cast<double>(solved.counts.steps), 1.0);
    if (solved.ending.is_done()) result_.last = solved;
    if (!summary.is_fine()) {
      coarse_ = std::move(solved);
    } else if (solved.ending.is_done()) {
      estimate(std::move(solved), summary);
    }
  }

  [[nodiscard]] FixedGridSolve solve(const Resolution& resolution, double step_tolerance) const {
    const std::unique_ptr<Discretisation> discretisation =
        result_.plan->discretise(pde_, resolution);
    const int points = discretisation->grid().size();
    const FixedGridSolve* before = result_.last ? &*result_.last : nullptr;
    SolveOptions options = task_.solve;
    options.tolerance = task_.options.tolerance;
    if (!pde_.marched()) {
      if (task_.options.verify) note(fmt::format("stencils: solving on {} points", points));
      return solve_steady_state(pde_, *discretisation, options, before);
    }
    options.step_tolerance = step_tolerance;
    options.most_steps =
        std::min(options.most_steps, task_.most_work / std::max(points, kLeastStepWork));
    options.stride = 1 / resolution.density;
    options.may_give_up = !at_limit_;
    options.with_evolution = options.with_evolution && resolution.density > 1;
    return solve_marched(pde_, *discretisation, task_.features[pde_.time], options,
                         task_.options.verify ? before : nullptr);
  }

  void estimate(FixedGridSolve fine, SolveSummary& summary) {
    Comparison comparison = compare_solves(pde_, coarse_, fine, task_.test_points,
                                           task_.options.tolerance, summary.action.safety_factor);
    const double ratio = coarse_.response / fine.response;
    summary.responses_agree = ratio < kResponseRatio && ratio > 1 / kResponseRatio;
    if (!summary.responses_agree) comparison.error = std::max(comparison.error, 1.0);
    summary.error = comparison.error = std::max(comparison.error, worst_imbalance(fine));
    if (!result_.best || summary.error < result_.best->comparison.error)
      result_.best = {std::move(comparison), std::move(fine), coarse_.readings};
  }

  // An imbalance that both grids agree on is the data's own.
  [[nodiscard]] double worst_imbalance(const FixedGridSolve& fine) const {
    double worst = 0;
    for (int field = 0; field < count_of(pde_.problem.fields); ++field) {
      const double imbalance = std::abs(fine.imbalances[field]);
      worst = std::max(worst, imbalance);
      if (imbalance > task_.options.tolerance &&
          std::abs(coarse_.imbalances[field] - fine.imbalances[field]) < imbalance / 100)
        throw InputError(
            "problem.boundary: only derivatives of {0} are given, and then the sources in {1} must "
            "balance the flux through the boundary. They miss by {2:.2g} of its terms, so there is "
            "no "
            "solution; balance them, or give {0} itself on a face",
            pde_.problem.fields[field].name, pde_.fields[field].key, imbalance);
    }
    return worst;
  }

  const AdaptTask& task_;
  const FirstOrderSystem& pde_;
  AdaptResult result_;
  FixedGridSolve coarse_;  // the last, even if it failed
  bool at_limit_ = false;
};

}  // namespace

AdaptOptions adapt_options(const FirstOrderSystem& pde, const MeshPlan& plan, double tolerance,
                           double most_points) {
  return {.tolerance = tolerance,
          .marched = pde.marched(),
          .start_time = pde.start_time(),
          .has_space = !pde.axes.empty(),
          .most_points = most_points,
          .near_target = plan.near_target()};
}

AdaptResult solve_adaptively(const AdaptTask& task) { return Loop(task).run(); }

}  // namespace nngp::inline adapt
