#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/process/denormals.h"
#include "base/process/progress.h"
#include "base/process/resources.h"
#include "base/process/time_limit.h"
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
// A switch chatters if it changes back at once in this many of them. That may be every other step,
// and elsewhere some may be spent on other things.
constexpr int kChatteringSteps = kPaceSteps / 4;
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
        least_gap_(kNarrowestSegment * margin_),
        longest_share_(pde.axes.empty() && !pde.is_linear() && options.searches_fields
                           ? kLongestOdeStepShare
                           : kLongestStepShare),
        start_(starting_fields(pde, discretisation)),
        system_(pde, discretisation, start_),
        events_(system_),
        first_state_(state_of(system_, start_)),
        radau_(system_,
               {.tolerance = options.step_tolerance,
                .floors = floors_after(before),
                .stride = options.stride,
                .duration = options.end - start_time_,
                .skims_start = pde.dimension() > 1,
                .locate = [this](const StepPolynomial& step) { return events_.locate(step); }}),
        probe_(pde, system_.grid(), options.checks),
        progress_(options.label, kProgressTicks) {
    result_.points = system_.grid().size();
    result_.peaks = system_.norms(first_state_);
    result_.noise = result_.imbalances = arma::zeros(result_.peaks.n_elem);
    result_.local_errors = running_ = system_.local_errors(first_state_, result_.noise);
    if (options.with_totals) totals_.emplace(system_);
  }

  // From each jump in the formulas to the next, with a stop at each reported time.
  FixedGridSolve run() {
    arma::vec state = first_state_;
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
    if (result_.ending.is_done()) result_.ending.reached = options_.end;
    if (result_.ending.is_done() && pde_.keeps_trajectory())
      result_.trajectory =
          std::make_shared<GridValues>(trajectory_.on(pde_, system_.grid(), options_.end));
    if (options_.observer != nullptr) result_.readings = options_.observer->readings();
    result_.firings = events_.firings();
    result_.counts = radau_.counts();
    result_.defects = probe_.defects();
    std::ranges::copy(initial_misses_, std::back_inserter(result_.condition_misses));
    result_.least_std = system_.error_indicator().least_std(result_.local_errors);
    return std::move(result_);
  }

 private:
  // A field that starts small may grow, so its floor is never above its initial norm.
  [[nodiscard]] arma::vec floors_after(const FixedGridSolve* before) const {
    if (before == nullptr) return {};
    arma::vec initial = system_.norms(first_state_);
    initial.replace(0, kInfinity);
    return arma::min(kDecayedShare * before->peaks, initial);
  }

  bool march_between(double from, double to, arma::vec state) {
    std::vector<double> stops;
    std::ranges::copy_if(options_.report, std::back_inserter(stops), [&](double time) {
      return time > from + least_gap_ && time < to - least_gap_;
    });
    stops.push_back(to);
    result_.ending.reached = since_ = from;
    lowest_error_ = kInfinity;
    for (arma::vec& squares : running_) squares.zeros();
    const SmoothInterval interval{from == start_time_ ? from : from + margin_, to - margin_};
    const bool starts_events = from == start_time_ && !pde_.events.empty();
    if (starts_events && !start_events(state, stops[0], interval)) return false;
    for (const int event : events_.scheduled(from)) fire(event, from, state);
    if (from == start_time_) first_state_ = state;
    if (!restart(from, state, stops[0], interval)) return false;
    if (from == start_time_ && !starts_events) check_initial_values();
    std::vector<int> due;
    for (const double until : stops) {
      while (radau_.time() < until) {
        if (!due.empty()) {
          state = radau_.state();
          for (const int event : due) fire(event, radau_.time(), state);
          if (!restart(radau_.time(), state, until, interval)) return false;
        }
        if (!radau_.advance(until, longest_step()))
          return stop(Ending::Outcome::kStuck, radau_.time(), radau_.state());
        observe();
        if (options_.observer != nullptr) options_.observer->stepped(radau_.last_step());
        if (const std::optional<Ending::Outcome> outcome = reason_to_stop())
          return stop(*outcome, radau_.time(), radau_.state());
        due = events_.turned_true(interval.nearest(radau_.time()), radau_.state());
      }
      report_up_to(until + least_gap_);
      if (std::optional<Site> site = system_.mark_hidden_peaks(
              interval.nearest(until), radau_.state(), options_.tolerance, result_.local_errors))
        result_.hidden_peak = std::move(site);
      include_mean(until - since_);
    }
    overdue_ = due;
    return true;
  }

  // Tests and resets first read the given initial values, with the algebraic unknowns that go with
  // them. The consistent state as a whole is a moment later, and may be past a threshold.
  bool start_events(arma::vec& state, double until, const SmoothInterval& interval) {
    if (!radau_.restart(start_time_, state, until, interval))
      return stop(Ending::Outcome::kStuck, start_time_, state);
    check_initial_values();
    const int unknowns = count_of(pde_.fields) + pde_.scalars_up_to(ScalarKind::kStated);
    for (int unknown = 0; unknown < unknowns; ++unknown) {
      if (pde_.is_algebraic(unknown))
        state(system_.span_of(unknown)) = radau_.state()(system_.span_of(unknown));
    }
    system_.update_totals(start_time_, state);
    events_.turned_true(start_time_, state);
    return true;
  }

  void fire(int event, double time, arma::vec& state) {
    if (options_.observer != nullptr) options_.observer->resetting(pde_.events[event], time, state);
    events_.apply(event, time, state);
    lowest_error_ = kInfinity;
  }

  // One event may make the test of another true, and so may a jump in the formulas.
  bool restart(double time, arma::vec state, double until, const SmoothInterval& interval) {
    for (std::vector<int> due = std::exchange(overdue_, {});;) {
      for (const int event : due) fire(event, time, state);
      if (events_.piling_up() >= 0) return stop(Ending::Outcome::kPileUp, time, state);
      if (!radau_.restart(time, state, until, interval))
        return stop(Ending::Outcome::kStuck, interval.nearest(time), state);
      state = radau_.state();
      due = events_.turned_true(interval.nearest(time), state);
      if (due.empty()) return true;
    }
  }

  [[nodiscard]] double longest_step() const {
    const Spacing& spacing = in_time_.spacing;
    return options_.stride * std::min(longest_share_ * (options_.end - start_time_),
                                      kCellsPerStep * spacing.at({radau_.time()})[0]);
  }

  [[nodiscard]] std::optional<Ending::Outcome> reason_to_stop() const {
    if (options_.may_give_up && !result_.ending.resolved &&
        radau_.time() - since_ > kSettlingShare * (options_.end - start_time_))
      return Ending::Outcome::kUnresolved;
    if (radau_.time() >= options_.end) return std::nullopt;
    if (count_of(visits_) > options_.most_steps ||
        visits_.back().operations > options_.most_operations || is_out_of_reach())
      return Ending::Outcome::kTooLong;
    return options_.heeds_time_limit && out_of_time() ? std::optional(Ending::Outcome::kOutOfTime)
                                                      : std::nullopt;
  }

  [[nodiscard]] bool chatters() const {
    return !visits_.empty() &&
           visits_.back().chattering_steps -
                   visits_[std::max(count_of(visits_) - 1 - kPaceSteps, 0)].chattering_steps >
               kChatteringSteps;
  }

  [[nodiscard]] bool is_out_of_reach() const {
    if (count_of(visits_) <= kPaceSteps) return false;
    const Visit& earlier = visits_[visits_.size() - 1 - kPaceSteps];
    const double spans_left = (options_.end - radau_.time()) / (radau_.time() - earlier.time);
    return spans_left * kPaceSteps >
               kOutOfReach * (chatters() ? kPaceSteps : options_.most_steps) ||
           spans_left * (visits_.back().operations - earlier.operations) >
               kOutOfReach * options_.most_operations;
  }

  bool stop(Ending::Outcome outcome, double time, const arma::vec& state) {
    if (visits_.empty() && since_ == start_time_) system_.require_finite(time, state, 0 * state);
    if (time > since_) include_mean(time - since_);
    include(system_.local_errors(state, system_.norms(state)));
    Ending& ending = result_.ending;
    ending.outcome = outcome;
    ending.reached = time;
    ending.blows_up = is_pole(time);
    using Kind = Radau::Obstacle::Kind;
    const Radau::Obstacle obstacle =
        outcome == Ending::Outcome::kStuck ? radau_.obstacle() : Radau::Obstacle();
    if (outcome == Ending::Outcome::kPileUp) {
      ending.site = {fmt::format("problem.events[{}]", events_.piling_up())};
    } else if (ending.blows_up) {
      ending.site = system_.site_of_unknown(static_cast<int>(arma::abs(state).index_max()), time);
    } else if (chatters()) {
      ending.sign = Ending::Sign::kChatter;
      ending.site = system_.site_of_reversal(time);
    } else if (!ending.resolved) {
      ending.site = system_.site_of_worst_error(state, time);
    } else if (obstacle.kind == Kind::kNotFinite || obstacle.kind == Kind::kPole) {
      ending.sign = obstacle.kind == Kind::kPole ? Ending::Sign::kPole : Ending::Sign::kNotFinite;
      ending.site = system_.site_of_row(obstacle.unknown, time);
    } else {
      ending.site = system_.site_of_unknown(obstacle.unknown, time);
    }
    return false;
  }

  // In space, initial values may rightly jump to meet their conditions or a flow's constraint.
  // Those of an ODE that do so contradict its algebraic equations.
  void check_initial_values() {
    for (int field = 0; field < count_of(pde_.fields) && pde_.axes.empty(); ++field) {
      if (pde_.is_algebraic(field)) continue;
      initial_misses_.push_back({ConditionMiss::Kind::kInitial, "problem.initial", field,
                                 std::abs(radau_.state()[field] - first_state_[field]),
                                 arma::vec{start_time_}});
    }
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
    const SolverCounts counts = radau_.counts();
    visits_.push_back({radau_.time(), result_.ending.resolved ? max_abs(state) : 0,
                       as_list(system_.norms(state)), counts.chattering_steps, counts.operations});
    result_.peaks = arma::max(result_.peaks, arma::vec(visits_.back().sizes));
    result_.noise = radau_.noise();
    for (size_t axis = 0; axis < running_.size(); ++axis)
      running_[axis] += step.length * system_.error_indicator().integrand(latest_errors_[axis]);
    if (visits_.size() == 1 && !options_.report.empty() && options_.report[0] == start_time_)
      report_start();
    check_conditions();
    if (!radau_.switched_late()) probe_.add_step(step, radau_.scales());
    if (pde_.keeps_trajectory())
      trajectory_.extend(step, radau_.time(),
                         [&](uword k) { return values_at(step.fractions[k]).values; });
    record_even_times();
    const double done = (radau_.time() - start_time_) / (options_.end - start_time_);
    for (; ticks_ < done * kProgressTicks; ++ticks_) progress_.advance();
  }

  // At each stage, as a step may be longer than the time for which a condition is missed.
  void check_conditions() {
    std::vector<ConditionMiss>& misses = result_.condition_misses;
    const StepPolynomial& step = radau_.last_step();
    if (visits_.size() > 1 && misses.empty()) return;
    for (uword stage = 1; stage < step.fractions.n_elem; ++stage) {
      const double fraction = step.fractions[stage];
      std::vector<ConditionMiss> now = system_.condition_misses(
          step.time_at(fraction), step.values.col(stage), step.rate_at(fraction));
      for (size_t k = 0; k < misses.size(); ++k) {
        if (!(now[k].size > misses[k].size)) now[k] = misses[k];
      }
      misses = std::move(now);
    }
  }

  [[nodiscard]] GridValues values_at(double fraction) const {
    const StepPolynomial& step = radau_.last_step();
    return kept_values(system_, step.at(fraction), step.rate_at(fraction));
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
      if (!pde_.is_algebraic(field))
        state(system_.span_of(field)) = first_state_(system_.span_of(field));
    }
    if (totals_) result_.totals.push_back(totals_->at(start_time_, state, step.rate_at(0), true));
    result_.snapshots.push_back(
        {start_time_, std::make_shared<GridValues>(kept_values(system_, state, step.rate_at(0))),
         0 * result_.peaks});
    include(system_.local_errors(state, radau_.scales()));
  }

  void report_up_to(double time) {
    while (result_.snapshots.size() < options_.report.size() &&
           options_.report[result_.snapshots.size()] <= time) {
      const double when = options_.report[result_.snapshots.size()];
      result_.snapshots.push_back(
          {when, std::make_shared<GridValues>(values_at(1)), floors_at(radau_.time())});
      if (totals_) record_totals(when, 1, true);
      include(latest_errors_);
    }
    result_.imbalances = system_.imbalances(radau_.state(), radau_.last_step().rate_at(1));
  }

  void record_totals(double time, double fraction, bool is_reported) {
    const StepPolynomial& step = radau_.last_step();
    result_.totals.push_back(totals_->at(step.time_at(fraction), step.at(fraction),
                                         step.rate_at(fraction), is_reported));
    result_.totals.back().time = time;
  }

  // A flux at the start may be unbounded. With no reported times, the end stands for them.
  void record_even_times() {
    const StepPolynomial& step = radau_.last_step();
    for (; even_times_ < kEvolutionTimes; ++even_times_) {
      const double time =
          std::lerp(start_time_, options_.end, even_times_ / (kEvolutionTimes - 1.0));
      if (time > radau_.time()) break;
      const double fraction = std::max((time - step.start) / step.length, 0.0);
      if (options_.with_evolution)
        result_.evolution.push_back({time, std::make_shared<GridValues>(values_at(fraction)), {}});
      const auto is_now = [&](double other) { return std::abs(other - time) <= least_gap_; };
      if (totals_ && even_times_ > 0 && std::ranges::none_of(options_.report, is_now))
        record_totals(time, fraction, options_.report.empty() && time == options_.end);
    }
  }

  struct Visit {
    double time;
    double largest;  // 0 if it was not resolved
    std::vector<double> sizes;
    // These two are so far.
    long chattering_steps;
    double operations;
  };

  const FirstOrderSystem& pde_;
  const SolveOptions& options_;
  const Features& in_time_;
  double start_time_;
  double margin_;
  double least_gap_;  // between two stops
  double longest_share_;
  arma::mat start_;
  DiscreteSystem system_;
  Events events_;
  std::vector<int> overdue_;  // their tests turned true at the very end of the last interval
  arma::vec first_state_;
  std::optional<TotalsReader> totals_;
  int even_times_ = 0;  // that have been recorded
  Radau radau_;
  DefectProbe probe_;
  Progress progress_;
  int ticks_ = 0;
  FixedGridSolve result_;
  std::vector<Visit> visits_;  // the end of each step
  double since_ = 0;           // the last jump
  LocalErrors running_;        // the local errors' integral since then
  LocalErrors latest_errors_;
  double lowest_error_ = kInfinity;

  std::vector<ConditionMiss> initial_misses_;
  Trajectory trajectory_;
};

}  // namespace

FixedGridSolve solve_marched(const FirstOrderSystem& pde, Discretisation& discretisation,
                             const Features& in_time, const SolveOptions& options,
                             const FixedGridSolve* before) {
  const KeptMemory memory;
  const FlushedDenormals denormals;
  return March(pde, discretisation, in_time, options, before).run();
}

}  // namespace nngp::inline stencil
