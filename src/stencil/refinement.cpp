#include "stencil/refinement.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "base/progress.h"
#include "base/resources.h"
#include "stencil/convergence.h"
#include "stencil/local_error.h"
#include "stencil/plan.h"
#include "stencil/size.h"

namespace nngp {
namespace {

// Each pass can cut a spacing to a third, so these reach from the domain down to rounding.
constexpr int kMostRecoveries = 25;
constexpr int kMostPasses = 3 * kMostRecoveries;
// A local error this near its target is worth the finer solve.
constexpr double kNearTarget = 5;
// A cloud's finer solve costs three of its coarse ones, so it waits until it is likely to agree.
constexpr double kNearCloudTarget = 3;
// While the points are still far off, the steps need be no better than this share of the last local
// error: that is about the most that one refinement gains.
constexpr double kScoutingShare = 3e-5;
// Steps that were looser than this many times their own tolerance are not worth comparing.
constexpr double kLooseSteps = 3;
constexpr double kLoosestSteps = 1e-4;
constexpr double kTightestSteps = 3e-15;
// The next pass aims this far below the tolerance, and tightens by a factor within these limits.
constexpr double kAimShare = 0.2;
constexpr double kMostTightening = 1e-3;
constexpr double kLeastTightening = 0.3;
// A gap that stays while the local error falls comes from somewhere else, so then every spacing is
// cut by this too. That gains a factor of ten where the solution is smooth.
constexpr double kEvenRefinement = 0.75;
// A step's estimate is of order 6 and its end of order 9, so its tolerance need fall less.
constexpr double kStepTighteningPower = 0.7;
// Of the tolerance. Tighter steps would only follow the ripples of a kink that the points miss.
constexpr double kRoughStepShare = 1e-3;
// A failure that finer points have not cured this often is the problem's own. A march that fails
// for want of points is not counted.
constexpr int kMostFailures = 4;
// Two marches that stick within this share of their time have met the same singularity.
constexpr double kSameStop = 0.01;
// The default solver.max_points is a minute's work at the first of these many steps. A march that
// needs more steps may go on to the second.
constexpr double kUsualSteps = 100;
constexpr double kStepsAtMostPoints = 1000;
// The responses of two grids agree within this factor, unless they are of a resonance.
constexpr double kResponseRatio = 1.5;

// Points that are this exact and still respond unlike each other have met a true resonance.
constexpr double kRoundingLocalError = 1e-11;

class Refinement {
 public:
  Refinement(const Form& form, const StencilSettings& settings, const std::vector<double>& report,
             const arma::mat& test_points, PassWatcher* watcher)
      : form_(form),
        settings_(settings),
        test_points_(test_points),
        features_(find_features(form, settings.tolerance)),
        plan_(form, features_),
        most_points_(
            std::min<double>(settings.max_points,
                             available_memory() / std::max(bytes_per_point(form.problem), 1.0))),
        target_(settings.tolerance),
        options_{settings.tolerance, std::min(settings.tolerance, kLoosestSteps), report,
                 form.marched() ? form.region.upper[form.time] : 0} {
    options_.watcher = watcher;
  }

  Refined run() {
    for (int pass = 0; pass < kMostPasses && shortfall_.empty(); ++pass) {
      const Pass coarse = solve(GridPlan::kCoarse, scouting_steps());
      if (coarse.outcome != Pass::Outcome::kDone) {
        recover_from(coarse, coarse);
        continue;
      }
      convergence_.add_pass(total_error(coarse.local_errors),
                            static_cast<double>(coarse.points) * std::max(coarse.steps, 1));
      if (needs_more_points() &&
          move_to(plan_.refined(coarse.local_errors, target_, !convergence_.has_compared())))
        continue;
      if (used_steps_ > kLooseSteps * options_.step_tolerance && form_.marched() &&
          convergence_.local_error() <= kNearTarget * target_)
        continue;
      const Pass fine =
          solve(GridPlan::kFine, std::min(used_steps_, kLooseSteps * options_.step_tolerance) / 10);
      if (fine.outcome != Pass::Outcome::kDone) {
        recover_from(fine, coarse);
        continue;
      }
      const double error = compare(coarse, fine);
      if (error <= settings_.tolerance) return outcome();
      tighten(coarse, error);
    }
    if (shortfall_.empty()) shortfall_ = slow_convergence();
    return outcome();
  }

 private:
  [[nodiscard]] double scouting_steps() const {
    if (form_.axes.empty() || convergence_.has_compared()) return options_.step_tolerance;
    return std::clamp(kScoutingShare * convergence_.local_error(), options_.step_tolerance,
                      kLoosestSteps);
  }

  Pass solve(const Resolution& resolution, double step_tolerance) {
    const Grid grid = plan_.grid(resolution);
    const Pass* before = last_ ? &*last_ : nullptr;
    PassOptions options = options_;
    options.step_tolerance = used_steps_ = std::max(step_tolerance, kTightestSteps);
    options.most_steps =
        form_.axes.empty() ? limits::kSteps
                           : kStepsAtMostPoints *
                                 std::max(settings_.max_points, default_max_points(form_.problem)) /
                                 std::max(grid.size(), 100);
    options.stride = 1 / resolution.density;
    options.may_give_up = !at_limit_;
    options.with_evolution =
        form_.problem.marching() && form_.dimension() == 1 && resolution.density > 1;
    if (!form_.marched()) note(fmt::format("stencils: solving on {} points", grid.size()));
    Pass pass = form_.marched() ? march_pass(form_, grid, features_[form_.time], options, before)
                                : solve_steady_pass(form_, grid, options, before);

    if (pass.outcome == Pass::Outcome::kDone) last_ = pass;
    return pass;
  }

  // False if the points are at their limit already.
  bool move_to(const GridPlan& wanted) {
    const bool too_many = !wanted.fits(most_points_);
    if (too_many && at_limit_) return false;
    at_limit_ = too_many;
    plan_ = too_many ? wanted.within(most_points_) : wanted;
    return true;
  }

  // The local error alone guides the refinement while it is far from its target and falls fast.
  [[nodiscard]] bool needs_more_points() const {
    return convergence_.local_error() >
               (form_.shape() != nullptr ? kNearCloudTarget : kNearTarget) * target_ &&
           !convergence_.is_rough() && !convergence_.has_stalled();
  }

  double compare(const Pass& coarse, const Pass& fine) {
    Comparison comparison = compare_passes(form_, coarse, fine, test_points_, settings_.tolerance,
                                           convergence_.error_per_gap());
    const double ratio = coarse.response / fine.response;
    const bool respond_alike = ratio < kResponseRatio && ratio > 1 / kResponseRatio;
    resonant_ = !respond_alike && convergence_.is_resolved();
    if (!respond_alike) comparison.error = std::max(comparison.error, 1.0);
    for (int field = 0; field < count_of(form_.problem.fields); ++field) {
      const double imbalance = std::abs(fine.imbalances[field]);
      if (imbalance > settings_.tolerance &&
          std::abs(coarse.imbalances[field] - fine.imbalances[field]) < imbalance / 100)
        refuse_imbalance(field, imbalance);
      comparison.error = std::max(comparison.error, imbalance);
    }
    const double error = comparison.error;

    if (!best_ || error < best_->comparison.error || error <= settings_.tolerance)
      best_ = Refined{
          .comparison = std::move(comparison), .fine = fine, .coarse_readings = coarse.readings};
    return error;
  }

  [[noreturn]] void refuse_imbalance(int field, double imbalance) const {
    throw InputError(
        "problem.boundary: only derivatives of {0} are given, and then the sources in {1} must "
        "balance the flux through the boundary. They miss by {2:.2g} of its terms, so there is no "
        "solution; balance them, or give {0} itself on a face",
        form_.problem.fields[field].name, form_.fields[field].key, imbalance);
  }

  // The gap does not say whether the points or the steps are at fault, so both are tightened,
  // unless the points are known to be.
  void tighten(const Pass& coarse, double error) {
    convergence_.add_gap(error);
    const double factor =
        std::clamp(kAimShare * settings_.tolerance / error, kMostTightening, kLeastTightening);
    const bool steps_exhausted = !form_.marched() || options_.step_tolerance <= 10 * kTightestSteps;
    const double local = std::max(convergence_.local_error(), arma::datum::eps);
    const bool met_target = local <= kNearTarget * target_;
    target_ =
        factor * (met_target && form_.marched() ? std::min(target_, kNearTarget * local) : local);
    if (met_target || form_.axes.empty() || convergence_.has_stalled() ||
        convergence_.gap_has_stalled())
      options_.step_tolerance =
          std::max(options_.step_tolerance * std::pow(factor, kStepTighteningPower),
                   convergence_.is_rough() && !convergence_.has_stalled()
                       ? std::min(options_.step_tolerance, kRoughStepShare * settings_.tolerance)
                       : 0);
    if (convergence_.is_hopeless(settings_.tolerance,
                                 most_points_ * (form_.marched() ? kUsualSteps : 1)) ||
        (form_.axes.empty() && steps_exhausted) || (resonant_ && local < kRoundingLocalError)) {
      shortfall_ = slow_convergence();
    } else if (!form_.axes.empty()) {
      const GridPlan wanted = plan_.refined(coarse.local_errors, target_, false);
      if (!move_to(convergence_.gap_has_stalled() ? wanted.scaled(kEvenRefinement) : wanted))
        shortfall_ = point_limit();
    }
  }

  void recover_from(const Pass& failed, const Pass& coarse) {
    const double start = form_.marched() ? form_.region.lower[form_.time] : 0;
    const bool same_stop =
        form_.marched() &&
        (form_.axes.empty() || (!stops_.empty() && std::abs(failed.reached - stops_.back()) <=
                                                       kSameStop * (failed.reached - start)));
    stops_.push_back(failed.reached);
    failures_ += failed.resolved ? 1 : 0;
    const bool curable = !(same_stop && (failed.resolved || failed.growing)) &&
                         failed.outcome != Pass::Outcome::kTooLong && failures_ < kMostFailures;
    convergence_.forget_passes();
    if (curable && ++recoveries_ <= kMostRecoveries &&
        move_to(coarse.local_errors.empty() ? plan_.scaled(0.5)
                                            : plan_.refined(coarse.local_errors, target_, false)))
      return;
    if (best_) {
      shortfall_ = failed.outcome == Pass::Outcome::kTooLong
                       ? "a finer march would take too many steps; raise solver.tolerance, or "
                         "solver.max_points for more work"
                       : slow_convergence();
    } else if (form_.marched()) {
      end_before(failed, same_stop && failed.growing);
    } else {
      throw NumericalError(
          "{}", form_.is_linear()
                    ? "the equations are singular, so they have no solution or many; look for a "
                      "missing condition, or for a resonance"
                    : "Newton's method did not converge, from the guess or along a made-up time. "
                      "The equation may have no solution; if it has, give a closer problem.guess");
    }
  }

  // Starts over, for the reported times before the failure.
  void end_before(const Pass& failed, bool blows_up) {
    const double start = form_.region.lower[form_.time];
    // Unresolved marches overrun a shock on their first points, and on their last may go unstable
    // well before it.
    const double reached = failed.resolved || blows_up
                               ? failed.reached
                               : std::ranges::max(std::span(stops_).subspan(stops_.size() / 2));
    const std::string when =
        fmt::format("{} = {:.4g}", form_.problem.coordinate_name(form_.time), reached);
    if (blows_up) {
      failure_ = fmt::format("the solution blows up near {}; end before that", when);
    } else if (failed.outcome == Pass::Outcome::kTooLong) {
      failure_ = fmt::format(
          "the march took {} steps to reach {}, and would need far more; smooth any switch that "
          "chatters, end sooner, or raise solver.tolerance, or solver.max_points for more work",
          failed.steps, when);
    } else {
      failure_ = fmt::format(
          "no step meets the tolerance past {}. The solution may form a shock or a pole there or "
          "leave the range of its formulas, or the problem may be ill-posed; check its signs and "
          "conditions, or end sooner",
          when);
    }
    const double safe = std::lerp(start, reached, 1 - 2 * kSameStop);
    if (!form_.problem.marching() || safe - start < 1e-6 * form_.region.width(form_.time) ||
        ++restarts_ > 2)
      throw NumericalError("{}", failure_);
    std::erase_if(options_.report, [&](double time) { return time > safe; });
    if (options_.report.empty() || options_.report.back() == start)
      options_.report.push_back(parse_number(fmt::format("{:.2g}", 0.9 * reached)).value_or(0));
    options_.end = options_.report.back();
    plan_ = GridPlan(form_, features_);
    at_limit_ = false;
    failures_ = recoveries_ = 0;
    stops_.clear();
  }

  [[nodiscard]] std::string point_limit() const {
    return most_points_ < settings_.max_points ? "more points would not fit in memory; raise "
                                                 "solver.tolerance, or use a larger machine"
                                               : fmt::format(
                                                     "more points would pass solver.max_points = "
                                                     "{}; raise that, or solver.tolerance",
                                                     settings_.max_points);
  }

  [[nodiscard]] std::string slow_convergence() const {
    const bool rounding =
        best_ && (best_->comparison.of_rounding || best_->comparison.error < 1e-9);
    if (rounding) return "rounding error stops it there; raise solver.tolerance";
    return fmt::format(
        "refining gains too little, as at a kink, a shock or a singular corner{}; smooth the "
        "cause, or raise solver.tolerance or solver.max_points",
        form_.marched() ? ", or in chaos" : "");
  }

  Refined outcome() {
    if (!best_) throw NumericalError("no two solves could be compared: {}", shortfall_);
    Refined result = std::move(*best_);
    const double error = result.comparison.error;
    if (error > settings_.tolerance) {
      result.shortfall =
          resonant_ && error >= 1
              ? "the equations are singular or at a resonance: their response changes with the "
                "grid, so they have no solution or many, and "
                "this one cannot be trusted; look for a missing condition, or move a constant off "
                "the resonance"
              : fmt::format(
                    "the error reached is about {:.2g}{}, and not the tolerance of {:g}: {}", error,
                    form_.quantities.size() > 1 ? " in " + result.comparison.worst : "",
                    settings_.tolerance, shortfall_);
    }
    result.failure = failure_;
    result.report = options_.report;
    return result;
  }

  const Form& form_;
  const StencilSettings& settings_;
  const arma::mat& test_points_;
  std::vector<Features> features_;
  GridPlan plan_;
  double most_points_;
  bool at_limit_ = false;
  double target_;  // of the local error
  PassOptions options_;
  double used_steps_ = 0;
  Convergence convergence_;
  std::optional<Pass> last_;
  std::optional<Refined> best_;

  bool resonant_ = false;
  int failures_ = 0;
  int recoveries_ = 0;
  int restarts_ = 0;
  std::vector<double> stops_;  // where each failed march ended
  std::string shortfall_;
  std::string failure_;
};

}  // namespace

Refined refine_to_tolerance(const Form& form, const StencilSettings& settings,
                            const std::vector<double>& report, const arma::mat& test_points,
                            PassWatcher* watcher) {
  return Refinement(form, settings, report, test_points, watcher).run();
}

}  // namespace nngp
