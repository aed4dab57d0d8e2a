#include "collocation/march/track.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/error.h"
#include "collocation/march/stepper.h"

namespace nngp::inline collocation {
namespace {

// Times closer than this share of a step are the same time.
constexpr double kSameTime = 1e-6;
// Beyond this the products of a few values overflow.
constexpr double kLargestValue = 1e100;

// 3 * 0.1 is not 0.3; users expect to find the time they wrote.
double tidy(double time) { return parse_number(fmt::format("{:.13g}", time)).value_or(time); }

// Halvings of the first step, so that the low-order steps of the start-up cost no accuracy: an
// Euler step of h leaves an error h², and the whole march (1 / steps)^order.
int start_up_halvings(int order, int steps) {
  if (order == 1) return 0;
  return 2 + static_cast<int>(std::ceil((order - 2) * std::log2(steps) / 2));
}

// Leads a Stepper through the times, and keeps what it passes.
class Timeline {
 public:
  Timeline(const Problem& problem, const Settings& settings, const arma::mat& test_points)
      : problem_(problem),
        settings_(settings),
        test_points_(test_points),
        pde_(problem, settings),
        stepper_(pde_, settings, trainer_) {}

  Track run(Progress& progress) {
    const std::vector<double> times =
        step_times(problem_.end_time.value_or(0), settings_.time.step);
    try {
      start();
      for (int k = resolvable_halvings(times); k > 0; --k) {
        advance(std::ldexp(times[0], -k), false);
      }
      for (const double time : times) {
        advance(time, true);
        progress.advance();
      }
    } catch (const NumericalError& error) {
      if (track_.snapshots.empty()) throw;
      track_.failure = error.what();
      if (next_report_ == 0) report(track_.snapshots.back(), *last_);
    }
    track_.trainings = trainer_.take_records();
    return std::move(track_);
  }

 private:
  [[nodiscard]] double next_report() const {
    return next_report_ < settings_.time.report.size() ? settings_.time.report[next_report_]
                                                       : kInfinity;
  }

  void start() {
    const Step initial = stepper_.start();
    if (!initial.blocks.empty()) track_.observations.push_back({0, initial.blocks});
    if (next_report() > 0) return;
    record(initial.posterior ? initial : stepper_.fit_initial(settings_.points.counts.interior),
           true);
  }

  // Initial values that disagree with the boundary make a layer as thin as the step is short, and
  // the points cannot resolve the thinnest. So a first step that goes unresolved is lengthened.
  int resolvable_halvings(const std::vector<double>& times) {
    int halvings = start_up_halvings(settings_.time.order, count_of(times));
    while (halvings > 1 && !stepper_.resolves_first_step(std::ldexp(times[0], -halvings))) {
      halvings = std::max(halvings - 3, 1);
    }
    return halvings;
  }

  // A reported time between two steps is a side step, which the march does not build on.
  void advance(double time, bool recorded) {
    const double slack = kSameTime * (time - stepper_.time());
    while (next_report() < time - slack)
      record(Stepper(stepper_).advance(next_report(), true), true);
    const bool reported = next_report() <= time + slack;
    Step step = stepper_.advance(reported ? next_report() : time, reported);
    if (recorded || reported) record(std::move(step), reported);
  }

  void record(Step step, bool reported) {
    Snapshot snapshot{step.time, step.posterior->moments(test_points_), step.verification};
    require_bounded(step.time, max_abs(snapshot.at_test_points.mean));
    if (reported) {
      report(snapshot, step);
      ++next_report_;
    }
    track_.snapshots.push_back(std::move(snapshot));
    last_ = std::move(step);
  }

  void report(Snapshot& snapshot, const Step& step) {
    snapshot.reported = true;
    snapshot.posterior = step.posterior;
    track_.nlml = step.nlml;
    if (step.time > 0) track_.observations.push_back({step.time, step.blocks});
  }

  // Towards a singularity the growth per step itself grows, and an implicit step can then jump
  // across it to a finite value that means nothing.
  void require_bounded(double time, double size) {
    sizes_.push_back(size);
    const size_t n = sizes_.size() - 1;
    const bool feeds_itself = !pde_.equation.linear || pde_.equation.lagged;
    // Growth of 5% and then 30% a step, itself rising, to three times the start.
    const bool runs_away = feeds_itself && n >= 3 && sizes_[n - 2] > 1.05 * sizes_[n - 3] &&
                           size > 1.3 * sizes_[n - 1] && size > 3 * sizes_[0] &&
                           size * sizes_[n - 2] > 1.02 * sizes_[n - 1] * sizes_[n - 1];
    if (size < kLargestValue && !runs_away) return;
    throw NumericalError(
        "near t = {:g} the solution outgrows its steps, and may blow up; set time.end before that, "
        "or shorten time.step if it should stay finite",
        time);
  }

  const Problem& problem_;
  const Settings& settings_;
  const arma::mat& test_points_;
  Track track_;
  Pde pde_;
  Trainer trainer_;
  Stepper stepper_;
  size_t next_report_ = 0;
  std::optional<Step> last_;
  std::vector<double> sizes_;
};

}  // namespace

std::vector<double> step_times(double end, double step) {
  std::vector<double> times;
  for (int k = 1; k * step < end - kSameTime * step; ++k) times.push_back(tidy(k * step));
  times.push_back(end);
  return times;
}

Track march(const Problem& problem, const Settings& settings, const arma::mat& test_points,
            Progress& progress) {
  return Timeline(problem, settings, test_points).run(progress);
}

}  // namespace nngp::inline collocation
