#include "adapt/loop.h"

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

#include "adapt/policy.h"
#include "base/error.h"
#include "base/process/progress.h"
#include "base/process/time_limit.h"

namespace nngp::inline adapt {
namespace {

// The responses of two grids to one source agree within this factor, except near a resonance.
constexpr double kResponseRatio = 1.5;
// The steps of a march on a line often grow in number as its points do. Otherwise it is the fill of
// the factors, and the iterations, that grow.
constexpr double kLineMarchExponent = 2;
constexpr double kUsualExponent = 1.4;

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
        if (action.verdict != Verdict::kConverged) salvage();
        return std::move(result_);
      }
      SolveSummary summary{action};
      try {
        if (action.remesh) {
          const double target = action.remesh->aim * action.targets.local_error;
          summary.refused = !remesh(*action.remesh, target);
          if (!at_limit_) summary.asked_gain = worst_excess(coarse_.local_errors, target);
        }
        summary.at_limit = at_limit_;
        if (!summary.refused) solve_and_estimate(summary);
      } catch (const std::bad_alloc&) {
        if (!has_two_solutions(result_.history)) throw;
        summary.ending.outcome = Ending::Outcome::kOutOfMemory;
      }
      summary.out_of_time = task_.options.verify && out_of_time();
      result_.history.push_back(summary);
    }
  }

 private:
  // False if it is refused.
  bool remesh(const Remesh& change, double target) {
    Plan wanted = result_.plan->refined(coarse_.local_errors, target, change.may_coarsen);
    if (change.scale != 1) wanted = wanted->scaled(change.scale);
    const bool too_many = !wanted->fits(change.most_points);
    if (too_many && !change.up_to_limit) return false;
    at_limit_ = too_many;
    result_.plan = within(wanted, change.most_points);
    return true;
  }

  void solve_and_estimate(SolveSummary& summary) {
    FixedGridSolve solved = solve(summary.is_fine() ? kFine : kCoarse, summary.action);
    result_.counts += solved.counts;
    summary.ending = solved.ending;
    summary.local_error = total_error(solved.local_errors);
    summary.points = result_.plan->points();
    summary.operations = solved.counts.operations;
    summary.steps = solved.counts.steps;
    summary.iterations = static_cast<double>(solved.counts.newton_iterations);
    summary.work = solved.points * std::max(static_cast<double>(solved.counts.steps), 1.0);
    if (solved.ending.is_done()) {
      if (task_.options.verify) keep_for_salvage(solved, summary);
      result_.last = solved;
    }
    if (!summary.is_fine()) {
      if (wants_calibration(result_.history, summary, task_.options))
        summary.error_ratio =
            compare_solves(pde_, coarse_, solved, task_.test_points, task_.options.tolerance, 1)
                .error /
            total_error(coarse_.local_errors);

      coarse_ = std::move(solved);
    } else if (solved.ending.is_done()) {
      estimate(std::move(solved), summary);
    }
  }

  // Coarse solves may come after the last comparison, or there may have been none.
  void keep_for_salvage(const FixedGridSolve& solved, const SolveSummary& summary) {
    if (summary.is_fine()) {
      spares_.clear();
    } else if (spares_.size() == 2 && summary.points >= kDistinctPoints * spares_[1].first) {
      spares_.erase(spares_.begin());
    } else if (!spares_.empty() &&
               (spares_.size() == 2 || summary.points < kDistinctPoints * spares_[0].first)) {
      if (spares_.size() == 2 && summary.points < spares_[1].first) return;
      spares_.pop_back();
    }
    spares_.emplace_back(summary.points, solved);
  }

  // Two such solves have the same degree, so the error is no less than the later one's local error.
  void salvage() {
    if (spares_.size() < 2) return;
    coarse_ = std::move(spares_[0].second);
    const double local = total_error(spares_[1].second.local_errors);
    if (result_.best && result_.best->comparison.error <= local) return;
    SolveSummary summary{{}};
    estimate(std::move(spares_[1].second), summary, local);
  }

  [[nodiscard]] std::string label_for(int points, double step_tolerance) const {
    const std::string what =
        pde_.axes.empty()
            ? fmt::format("marching to {:.0e}", step_tolerance)
            : fmt::format("{} on {} points", pde_.marched() ? "marching" : "solving", points);
    if (result_.best)
      return fmt::format("stencils: {} (error so far {:.1e})", what,
                         result_.best->comparison.error);
    if (spares_.empty() || pde_.axes.empty()) return "stencils: " + what;
    return fmt::format("stencils: {} (local error so far {:.1e})", what,
                       total_error(spares_.back().second.local_errors));
  }

  [[nodiscard]] FixedGridSolve solve(const Resolution& resolution, const Action& action) const {
    const std::unique_ptr<Discretisation> discretisation =
        result_.plan->discretise(pde_, resolution);
    const FixedGridSolve* before = result_.last ? &*result_.last : nullptr;
    SolveOptions options = task_.solve;
    options.tolerance = std::max(options.tolerance, task_.options.tolerance);
    options.label = label_for(discretisation->grid().size(), action.step_tolerance);
    if (!pde_.marched()) {
      if (task_.options.verify) note(options.label);
      return solve_steady_state(pde_, *discretisation, options, before);
    }
    options.step_tolerance = action.step_tolerance;
    options.most_operations = action.most_operations;
    options.heeds_time_limit = task_.options.verify && (has_two_solutions(result_.history) ||
                                                        (spares_.empty() && task_.may_end_early));
    options.stride = 1 / resolution.density;
    options.may_give_up = !at_limit_ && !(task_.options.verify && out_of_time());
    options.with_evolution = options.with_evolution && resolution.density > 1;
    return solve_marched(pde_, *discretisation, task_.features[pde_.time], options,
                         task_.options.verify ? before : nullptr);
  }

  void estimate(FixedGridSolve fine, SolveSummary& summary, double least_error = 0) {
    Comparison comparison = compare_solves(pde_, coarse_, fine, task_.test_points,
                                           task_.options.tolerance, summary.action.safety_factor);
    const double ratio = coarse_.response / fine.response;
    summary.responses_agree = ratio < kResponseRatio && ratio > 1 / kResponseRatio;
    if (fine.hidden_peak) result_.hidden_peak = fine.hidden_peak;
    // Neither solve can then be trusted at all.
    if (!summary.responses_agree || fine.hidden_peak) least_error = std::max(least_error, 1.0);
    summary.error = comparison.error =
        std::max({comparison.error, least_error, worst_imbalance(fine)});
    if (!result_.best || summary.error < result_.best->comparison.error)
      result_.best = {std::move(comparison), std::move(fine), coarse_};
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
  // The last solves on distinct points, up to two and from the last fine one on, with their points.
  std::vector<std::pair<double, FixedGridSolve>> spares_;
  bool at_limit_ = false;
};

}  // namespace

AdaptOptions adapt_options(const FirstOrderSystem& pde, const MeshPlan& plan, double tolerance,
                           double most_points) {
  return {
      .tolerance = tolerance,
      .marched = pde.marched(),
      .start_time = pde.start_time(),
      .has_space = !pde.axes.empty(),
      .most_points = most_points,
      .work_exponent = pde.marched() && pde.dimension() == 1 ? kLineMarchExponent : kUsualExponent,
      .near_target = plan.near_target(),
      .calibrates = pde.dimension() > 1};
}

AdaptResult solve_adaptively(const AdaptTask& task) { return Loop(task).run(); }

}  // namespace nngp::inline adapt
