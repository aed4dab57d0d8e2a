#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "base/error.h"
#include "base/process/progress.h"
#include "dae/radau.h"
#include "problem/switches.h"
#include "stencil/solve/fixed_grid_solve.h"
#include "stencil/solve/states.h"
#include "stencil/solve/trajectory.h"

namespace nngp::inline stencil {
namespace {

// A step evaluates its formulas at six times, which resolves this many cells of their spacing in
// time.
constexpr double kCellsPerStep = 3;
// An L-stable step damps what it does not resolve, growth too. So no step spans more of the march.
constexpr double kLongestStepShare = 0.1;
// A nonlinear ODE may have a narrow feature in its fields, which only its steps can find. They cost
// little.
constexpr double kLongestOdeStepShare = 1.0 / 400;
// Few transients take this many steps. If at their pace the end is many times out of reach, the
// march stops.
constexpr int kPaceSteps = 2000;
constexpr double kOutOfReach = 10;
// A smooth solution has few steps rejected. With one for every two accepted, a switch chatters.
constexpr int kChatteringRejections = kPaceSteps / 2;
// Once its local error has risen past this, and to several times its lowest since the last jump, a
// march is about to go unstable, and the rest of it would show nothing true.
constexpr double kUnresolvedError = 0.02;
constexpr double kErrorRise = 3;
// For this share of the march after a jump, its layer may be thinner than any spacing.
constexpr double kSettlingShare = 1e-4;
// Over the last tenth of its way a pole grows by this factor and far more. So may the stencils at a
// shock, but only in the last moment, whereas a pole's rate of growth has long been rising.
constexpr double kPoleGrowth = 100;
// A field is followed in relative terms until it has decayed to this share of its peak.
constexpr double kDecayedShare = 1e-6;
// The error of one that oscillates through zero is relative to the first share of its recent norm.
// Earlier norms are discounted by a factor e for each kRecentTime of the time so far.
constexpr double kRecentShare = 0.1;
constexpr double kRecentTime = 0.05;
// Times of a map: about one for each few pixels.
constexpr int kEvolutionTimes = 101;
constexpr int kProgressTicks = 1000;

class March {
 public:
  March(const FirstOrderSystem& pde, Discretisation& discretisation, const Features& in_time,
        const SolveOptions& options, const FixedGridSolve* before)
      : pde_(pde),
        options_(options),
        in_time_(in_time),
        start_time_(pde.start_time()),
        margin_(switch_margin(pde.region, pde.time)),
        longest_share_(pde.axes.empty() && !pde.is_linear() && options.searches_fields
                           ? kLongestOdeStepShare
                           : kLongestStepShare),
        start_(starting_fields(pde, discretisation)),
        system_(pde, discretisation, start_),
        radau_(system_, {.tolerance = options.step_tolerance,
                         .floors = floors_after(before),
                         .stride = options.stride}),

        progress_(pde.axes.empty()
                      ? fmt::format("stencils: marching to {:.0e}", options.step_tolerance)
                      : fmt::format("stencils: marching on {} points", system_.grid().size()),
                  kProgressTicks) {
    result_.points = system_.grid().size();
    result_.peaks = system_.norms(state_of(system_, start_));
    result_.noise = result_.imbalances = arma::zeros(start_.n_cols);
    result_.local_errors = running_ =
        system_.local_errors(state_of(system_, start_), arma::zeros(start_.n_cols));
  }

  // From each jump in the formulas to the next, with a stop at each reported time.
  FixedGridSolve run() {
    arma::vec state = state_of(system_, start_);
    std::vector<double> ends = in_time_.breaks;
    std::erase_if(ends, [&](double time) { return time >= options_.end; });
    ends.push_back(options_.end);
    if (options_.observer != nullptr) options_.observer->begin(system_);
    double from = start_time_;
    for (const double to : ends) {
      if (!march_between(from, to, state)) break;
      state = radau_.state();
      from = to;
    }
    if (result_.ending.is_done() && pde_.keeps_trajectory())
      result_.trajectory =
          std::make_shared<GridValues>(trajectory_.on(pde_, system_.grid(), options_.end));
    if (options_.observer != nullptr) result_.readings = options_.observer->readings();
    result_.counts = radau_.counts();
    result_.least_std = system_.error_indicator().least_std(result_.local_errors);
    return std::move(result_);
  }

 private:
  // A field that starts small may grow, so its floor is never above its initial norm.
  [[nodiscard]] arma::vec floors_after(const FixedGridSolve* before) const {
    if (before == nullptr) return {};
    arma::vec initial = system_.norms(state_of(system_, start_));
    initial.replace(0, kInfinity);
    return arma::min(kDecayedShare * before->peaks, initial);
  }

  bool march_between(double from, double to, const arma::vec& state) {
    std::vector<double> stops;
    std::ranges::copy_if(options_.report, std::back_inserter(stops), [&](double time) {
      return time > from + 64 * margin_ && time < to - 64 * margin_;
    });
    stops.push_back(to);
    const double after = from == start_time_ ? from : from + margin_;
    result_.ending.reached = since_ = from;
    lowest_error_ = kInfinity;
    for (arma::vec& squares : running_) squares.zeros();
    if (!radau_.restart(after, state, stops[0]))
      return stop(Ending::Outcome::kStuck, after + margin_, state);
    for (const double until : stops) {
      while (radau_.time() < until) {
        if (!radau_.advance(until, to - margin_, longest_step()))
          return stop(Ending::Outcome::kStuck, radau_.time(), radau_.state());
        observe();
        if (options_.observer != nullptr) options_.observer->stepped(radau_.last_step());
        if (options_.may_give_up && !result_.ending.resolved &&
            radau_.time() - since_ > kSettlingShare * (options_.end - start_time_))
          return stop(Ending::Outcome::kUnresolved, radau_.time(), radau_.state());
        if (count_of(visits_) > options_.most_steps || is_out_of_reach())
          return stop(Ending::Outcome::kTooLong, radau_.time(), radau_.state());
      }
      report_up_to(until + 64 * margin_);
      include_mean(until - since_);
    }
    return true;
  }

  [[nodiscard]] double longest_step() const {
    const Spacing& spacing = in_time_.spacing;
    return options_.stride * std::min(longest_share_ * (options_.end - start_time_),
                                      kCellsPerStep * spacing.at({radau_.time()})[0]);
  }

  [[nodiscard]] bool is_out_of_reach() const {
    if (count_of(visits_) <= kPaceSteps) return false;
    const Visit& earlier = visits_[visits_.size() - 1 - kPaceSteps];
    const double steps_left =
        kPaceSteps * (options_.end - radau_.time()) / (radau_.time() - earlier.time);
    const bool chatters = visits_.back().rejections - earlier.rejections > kChatteringRejections;
    return steps_left > kOutOfReach * (chatters ? kPaceSteps : options_.most_steps);
  }

  bool stop(Ending::Outcome outcome, double time, const arma::vec& state) {
    result_.ending.outcome = outcome;
    result_.ending.reached = time;
    if (visits_.empty() && since_ == start_time_ &&
        !system_.residual(time, state, 0 * state).is_finite())
      system_.require_finite(time);
    if (time > since_) include_mean(time - since_);
    include(system_.local_errors(state, system_.norms(state)));
    result_.ending.blows_up = is_pole(time);
    return false;
  }

  // From 80% of the way since the last jump to 90%, and from there to 98%, (T - t)⁻ᵖ grows by 2ᵖ
  // and by 5ᵖ.
  [[nodiscard]] bool is_pole(double time) const {
    const auto largest_until = [&](double share) {
      double largest = 0;
      for (const Visit& visit : visits_) {
        if (visit.time > since_ && visit.time <= std::lerp(since_, time, share))
          largest = std::max(largest, visit.largest);
      }
      return largest;
    };
    const double at_ninety = largest_until(0.9);
    const double growth = largest_until(1) / at_ninety;
    return std::isfinite(growth) && growth > kPoleGrowth &&
           largest_until(0.98) / at_ninety > 1.1 * at_ninety / largest_until(0.8);
  }

  void include(const LocalErrors& squares) {
    for (size_t k = 0; k < squares.size(); ++k)
      result_.local_errors[k] = arma::max(result_.local_errors[k], squares[k]);
  }

  void include_mean(double duration) {
    LocalErrors means;
    for (const arma::vec& integral : running_)
      means.push_back(system_.error_indicator().time_mean(integral, duration));
    include(means);
  }

  void observe() {
    const StepPolynomial& step = radau_.last_step();
    const arma::vec& state = radau_.state();
    latest_errors_ = system_.local_errors(state, radau_.scales());
    const double error = total_error(latest_errors_);
    // A field that has only begun to grow from zero is no measure of the points.
    if (error > 0) lowest_error_ = std::min(lowest_error_, error);
    result_.ending.resolved = error < std::max(kUnresolvedError, kErrorRise * lowest_error_);
    visits_.push_back({radau_.time(), result_.ending.resolved ? max_abs(state) : 0,
                       as_list(system_.norms(state)), radau_.counts().rejected_steps});
    result_.peaks = arma::max(result_.peaks, arma::vec(visits_.back().sizes));
    result_.noise = radau_.noise();
    for (size_t axis = 0; axis < running_.size(); ++axis)
      running_[axis] += step.length * system_.error_indicator().integrand(latest_errors_[axis]);
    if (visits_.size() == 1 && !options_.report.empty() && options_.report[0] == start_time_)
      report_start();
    check_outflow();
    if (pde_.keeps_trajectory())
      trajectory_.extend(step, [&](uword k) { return values_at(step.fractions[k]).values; });
    if (options_.with_evolution) extend_evolution();
    const double done = (radau_.time() - start_time_) / (options_.end - start_time_);
    for (; ticks_ < done * kProgressTicks; ++ticks_) progress_.advance();
  }

  // At each stage, as a step may be longer than the time for which a condition is missed.
  void check_outflow() {
    std::vector<OutflowMiss>& misses = result_.outflow_misses;
    const StepPolynomial& step = radau_.last_step();
    if (visits_.size() > 1 && misses.empty()) return;
    for (const double fraction : arma::vec(step.fractions.tail(step.fractions.n_elem - 1))) {
      std::vector<OutflowMiss> now = system_.outflow_misses(
          step.start + fraction * step.length - margin_, step.at(fraction), step.rate_at(fraction));
      for (size_t k = 0; k < misses.size(); ++k)
        now[k].size = std::fmax(now[k].size, misses[k].size);
      misses = std::move(now);
    }
  }

  [[nodiscard]] GridValues values_at(double fraction) const {
    const StepPolynomial& step = radau_.last_step();
    return kept_values(system_, step.start + fraction * step.length, step.at(fraction),
                       step.rate_at(fraction));
  }

  [[nodiscard]] arma::vec floors_at(double time) const {
    arma::vec floors = kDecayedShare * result_.peaks;
    for (const Visit& visit : visits_) {
      const double fading =
          kRecentShare * std::exp((visit.time - time) / (kRecentTime * (time - start_time_)));
      if (fading > kDecayedShare) floors = arma::max(floors, fading * arma::vec(visit.sizes));
    }
    return floors;
  }

  // The initial values as they were given, even where they disagree with the conditions.
  void report_start() {
    const StepPolynomial& step = radau_.last_step();
    arma::vec state = step.at(0);
    for (int field = 0; field < count_of(pde_.fields); ++field) {
      if (!pde_.is_algebraic(field)) state(system_.span_of(field)) = start_.col(field);
    }
    result_.snapshots.push_back(
        {start_time_,
         std::make_shared<GridValues>(kept_values(system_, start_time_, state, step.rate_at(0))),
         0 * result_.peaks});
    include(system_.local_errors(state, radau_.scales()));
  }

  void report_up_to(double time) {
    while (result_.snapshots.size() < options_.report.size() &&
           options_.report[result_.snapshots.size()] <= time) {
      const double when = options_.report[result_.snapshots.size()];
      result_.snapshots.push_back(
          {when, std::make_shared<GridValues>(values_at(1)), floors_at(radau_.time())});
      include(latest_errors_);
    }
    result_.imbalances = system_.imbalances(radau_.state(), radau_.last_step().rate_at(1));
  }

  void extend_evolution() {
    const StepPolynomial& step = radau_.last_step();
    while (count_of(result_.evolution) < kEvolutionTimes) {
      const double time = std::lerp(start_time_, options_.end,
                                    count_of(result_.evolution) / (kEvolutionTimes - 1.0));
      if (time > radau_.time()) break;
      result_.evolution.push_back({time,
                                   std::make_shared<GridValues>(
                                       values_at(std::max((time - step.start) / step.length, 0.0))),
                                   {}});
    }
  }

  struct Visit {
    double time;
    double largest;  // 0 if it was not resolved
    std::vector<double> sizes;
    long rejections;  // so far
  };

  const FirstOrderSystem& pde_;
  const SolveOptions& options_;
  const Features& in_time_;
  double start_time_;
  double margin_;
  double longest_share_;
  arma::mat start_;
  DiscreteSystem system_;
  Radau radau_;

  Progress progress_;
  int ticks_ = 0;
  FixedGridSolve result_;
  std::vector<Visit> visits_;  // the end of each step
  double since_ = 0;           // the last jump
  LocalErrors running_;        // the local errors' integral since then
  LocalErrors latest_errors_;
  double lowest_error_ = kInfinity;

  Trajectory trajectory_;
};

}  // namespace

FixedGridSolve solve_marched(const FirstOrderSystem& pde, Discretisation& discretisation,
                             const Features& in_time, const SolveOptions& options,
                             const FixedGridSolve* before) {
  return March(pde, discretisation, in_time, options, before).run();
}

}  // namespace nngp::inline stencil
