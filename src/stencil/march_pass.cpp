#include <algorithm>
#include <cmath>
#include <memory>

#include <vector>

#include "base/error.h"
#include "base/progress.h"
#include "problem/switches.h"
#include "stencil/local_error.h"
#include "stencil/pass.h"
#include "stencil/path.h"
#include "stencil/states.h"

namespace nngp {
namespace {

// A step samples its formulas at six times. Over this many of their cells, those can shrink by no
// more than a third.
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
// A smooth solution rejects few steps. With half as many attempts again, a switch chatters.
constexpr int kChatteringAttempts = 3 * kPaceSteps / 2;
// Once its local error has risen past this, and to several times its lowest since the last jump, a
// march is about to go unstable, and the rest of it would show nothing true.
constexpr double kUnresolvedError = 0.02;
constexpr double kErrorRise = 3;
// Of the march. Just after a jump, its layer is thinner than any points.
constexpr double kSettlingShare = 1e-4;
// Over the last tenth of its way a pole grows by this factor and far more. So may the stencils at a
// shock, but only in the last moment, whereas a pole's rate of growth has long been rising.
constexpr double kPoleGrowth = 100;
// A field is followed in relative terms until it has decayed to this share of its peak.
constexpr double kDecayedShare = 1e-6;
// One that swings through zero is measured against this share of its size shortly before: sizes
// fade by e over the second share of the time so far.
constexpr double kRecentShare = 0.1;
constexpr double kRecentTime = 0.05;
// Times of a map: about one for each few pixels.
constexpr int kEvolutionTimes = 101;
constexpr int kProgressTicks = 1000;

class March {
 public:
  March(const Form& form, const Grid& grid, const Features& in_time, const PassOptions& options,
        const Pass* before)
      : form_(form),
        options_(options),
        in_time_(in_time),
        start_time_(form.region.lower[form.time]),
        margin_(switch_margin(form.region, form.time)),
        longest_share_(form.axes.empty() && !form.is_linear() && options.searches_fields
                           ? kLongestOdeStepShare
                           : kLongestStepShare),
        start_(starting_fields(form, grid)),
        system_(form, grid, start_),
        radau_(system_, {.tolerance = options.step_tolerance,
                         .floors = floors_after(before),
                         .stride = options.stride}),
        local_error_(system_),
        progress_(grid.dimension() == 0
                      ? fmt::format("stencils: marching to {:.0e}", options.step_tolerance)
                      : fmt::format("stencils: marching on {} points", grid.size()),
                  kProgressTicks) {
    pass_.points = grid.size();
    pass_.peaks = system_.sizes(state_of(system_, start_));
    pass_.noise = pass_.imbalances = arma::zeros(start_.n_cols);
    pass_.local_errors = running_ =
        local_error_.squares(state_of(system_, start_), arma::zeros(start_.n_cols));
  }

  // From each jump in the formulas to the next, with a stop at each reported time.
  Pass run() {
    arma::vec state = state_of(system_, start_);
    std::vector<double> ends = in_time_.breaks;
    std::erase_if(ends, [&](double time) { return time >= options_.end; });
    ends.push_back(options_.end);
    if (options_.watcher != nullptr) options_.watcher->begin(system_);
    double from = start_time_;
    for (const double to : ends) {
      if (!march_between(from, to, state)) break;
      state = radau_.state();
      from = to;
    }
    if (pass_.outcome == Pass::Outcome::kDone && form_.keeps_path())
      pass_.path = std::make_shared<GridValues>(path_.on(form_, system_.grid(), options_.end));
    if (options_.watcher != nullptr) pass_.readings = options_.watcher->readings();
    return std::move(pass_);
  }

 private:
  // What starts small may grow, so it is never neglected beside its own peak.
  [[nodiscard]] arma::vec floors_after(const Pass* before) const {
    if (before == nullptr) return {};
    arma::vec initial = system_.sizes(state_of(system_, start_));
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
    pass_.reached = since_ = from;
    lowest_error_ = kInfinity;
    for (arma::vec& squares : running_) squares.zeros();
    if (!radau_.restart(after, state, stops[0]))
      return stop(Pass::Outcome::kStuck, after + margin_, state);
    for (const double until : stops) {
      while (radau_.time() < until) {
        if (!radau_.advance(until, to - margin_, longest_step()))
          return stop(Pass::Outcome::kStuck, radau_.time(), radau_.state());
        observe();
        if (options_.watcher != nullptr)
          options_.watcher->stepped(radau_.last_step(), to - margin_);
        if (options_.may_give_up && !pass_.resolved &&
            radau_.time() - since_ > kSettlingShare * (options_.end - start_time_))
          return stop(Pass::Outcome::kUnresolved, radau_.time(), radau_.state());
        if (++pass_.steps > options_.most_steps || is_out_of_reach())
          return stop(Pass::Outcome::kTooLong, radau_.time(), radau_.state());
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
    const bool chatters = radau_.attempts() - earlier.attempts > kChatteringAttempts;
    return steps_left > kOutOfReach * (chatters ? kPaceSteps : options_.most_steps);
  }

  bool stop(Pass::Outcome outcome, double time, const arma::vec& state) {
    pass_.outcome = outcome;
    pass_.reached = time;
    if (pass_.steps == 0 && since_ == start_time_ &&
        !system_.residual(time, state, 0 * state).is_finite())
      system_.require_finite(time);
    if (time > since_) include_mean(time - since_);
    include(local_error_.squares(state, system_.sizes(state)), 1);
    pass_.growing = is_pole(time);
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

  void include(const std::vector<arma::vec>& squares, double weight) {
    for (size_t axis = 0; axis < squares.size(); ++axis)
      pass_.local_errors[axis] = arma::max(pass_.local_errors[axis], weight * squares[axis]);
  }

  // A cloud's local errors are sources. So they add up in time as they are, and not in squares,
  // which would make far too much of a short transient.
  [[nodiscard]] bool adds_sources() const { return system_.grid().cloud != nullptr; }

  void include_mean(double duration) {
    if (!adds_sources()) return include(running_, 1 / duration);
    // A source that passes counts by its volume, once that is less than a first cloud's cell.
    constexpr double kFirstCloudCells = 300;
    include({arma::square(running_[0] / duration) %
             arma::clamp(kFirstCloudCells * system_.grid().shares(), 0, 1)},
            1);
  }

  void observe() {
    const StepPolynomial& step = radau_.last_step();
    const arma::vec& state = radau_.state();
    latest_errors_ = local_error_.squares(state, radau_.scales());
    const double error = total_error(latest_errors_);
    // A field that has only begun to grow from zero is no measure of the points.
    if (error > 0) lowest_error_ = std::min(lowest_error_, error);
    pass_.resolved = error < std::max(kUnresolvedError, kErrorRise * lowest_error_);
    visits_.push_back({radau_.time(), pass_.resolved ? max_abs(state) : 0,
                       as_list(system_.sizes(state)), radau_.attempts()});
    pass_.peaks = arma::max(pass_.peaks, arma::vec(visits_.back().sizes));
    pass_.noise = radau_.noise();
    for (size_t axis = 0; axis < running_.size(); ++axis)
      running_[axis] += step.length * (adds_sources() ? arma::vec(arma::sqrt(latest_errors_[axis]))
                                                      : latest_errors_[axis]);
    if (pass_.steps == 0 && !options_.report.empty() && options_.report[0] == start_time_)
      report_start();
    check_outflow();
    if (form_.keeps_path())
      path_.extend(step, [&](uword k) { return values_at(step.fractions[k]).values; });
    if (options_.with_evolution) extend_evolution();
    const double done = (radau_.time() - start_time_) / (options_.end - start_time_);
    for (; ticks_ < done * kProgressTicks; ++ticks_) progress_.advance();
  }

  // At each stage, as a step may be longer than the time for which a condition is missed.
  void check_outflow() {
    std::vector<OutflowMiss>& misses = pass_.outflow_misses;
    const StepPolynomial& step = radau_.last_step();
    if (pass_.steps > 0 && misses.empty()) return;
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
    arma::vec floors = kDecayedShare * pass_.peaks;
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
    for (int field = 0; field < count_of(form_.fields); ++field) {
      if (!form_.is_algebraic(field)) state(system_.span_of(field)) = start_.col(field);
    }
    pass_.snapshots.push_back(
        {start_time_,
         std::make_shared<GridValues>(kept_values(system_, start_time_, state, step.rate_at(0))),
         0 * pass_.peaks});
    include(local_error_.squares(state, radau_.scales()), 1);
  }

  void report_up_to(double time) {
    while (pass_.snapshots.size() < options_.report.size() &&
           options_.report[pass_.snapshots.size()] <= time) {
      const double when = options_.report[pass_.snapshots.size()];
      pass_.snapshots.push_back(
          {when, std::make_shared<GridValues>(values_at(1)), floors_at(radau_.time())});
      include(latest_errors_, 1);
    }
    pass_.imbalances = system_.imbalances(radau_.state(), radau_.last_step().rate_at(1));
  }

  void extend_evolution() {
    const StepPolynomial& step = radau_.last_step();
    while (count_of(pass_.evolution) < kEvolutionTimes) {
      const double time =
          std::lerp(start_time_, options_.end, count_of(pass_.evolution) / (kEvolutionTimes - 1.0));
      if (time > radau_.time()) break;
      pass_.evolution.push_back({time,
                                 std::make_shared<GridValues>(
                                     values_at(std::max((time - step.start) / step.length, 0.0))),
                                 {}});
    }
  }

  struct Visit {
    double time;
    double largest;  // 0 if it was not resolved
    std::vector<double> sizes;
    long attempts;
  };

  const Form& form_;
  const PassOptions& options_;
  const Features& in_time_;
  double start_time_;
  double margin_;
  double longest_share_;
  arma::mat start_;
  GridSystem system_;
  Radau radau_;
  LocalError local_error_;
  Progress progress_;
  int ticks_ = 0;
  Pass pass_;
  std::vector<Visit> visits_;       // the end of each step
  double since_ = 0;                // the last jump
  std::vector<arma::vec> running_;  // the local errors' integral since then
  std::vector<arma::vec> latest_errors_;
  double lowest_error_ = kInfinity;

  Path path_;
};

}  // namespace

Pass march_pass(const Form& form, const Grid& grid, const Features& in_time,
                const PassOptions& options, const Pass* before) {
  return March(form, grid, in_time, options, before).run();
}

}  // namespace nngp
