#include "stencil/solve/events.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "problem/switches.h"

namespace nngp::inline stencil {
namespace {

// In the margins of a switch in time, which are a few roundings.
constexpr double kFlickerMargins = 16;
// Of the march. Once the intervals of an event shrink towards less than this, a bounce is within
// the rounding of its height, as that goes with their square.
constexpr double kZenoShare = 1e-6;

}  // namespace

Events::Events(DiscreteSystem& system)
    : system_(system),
      pde_(system.pde()),
      flicker_(kFlickerMargins * switch_margin(pde_.region, pde_.time)),
      times_(pde_.events.size()) {
  const Grid& grid = system.grid();
  const arma::mat points = pde_.events.empty() ? arma::mat() : grid.points();
  const auto rows_of = [&](const Formula& formula, int count, bool is_test) {
    const arma::mat own = points.head_cols(count);
    return FormulaRows(
        pde_, fmt::format("problem.events[{}]", resets_.size() - 1), formula,
        pde_.coordinates_at(own, 0), arma::conv_to<std::vector<int>>::from(first_indices(count)),
        [&](const std::vector<int>& orders) {
          return std::make_shared<Stencil>(grid.rows_at(own, orders));
        },
        is_test ? Scanner::of(pde_, formula) : nullptr);
  };
  for (const Event& event : pde_.events) {
    resets_.emplace_back();
    if (event.test) watches_.push_back({count_of(resets_) - 1, rows_of(*event.test, 1, true)});
    for (const Event::Reset& reset : event.resets) {
      const bool is_scalar = pde_.is_scalar(pde_.input_at(reset.target.node().slot));
      resets_.back().push_back(rows_of(reset.value, is_scalar ? 1 : grid.size(), false));
    }
  }
}

bool Events::holds(Watch& watch, double time, const arma::vec& state) {
  watch.test.update_switches(time, state, system_.grid().size());
  const double value = watch.test.values(time, state, state, system_.grid().size())[0];
  if (std::isnan(value))
    throw NumericalError("{}.when is undefined at t = {:g}; change the test", watch.test.key(),
                         time);
  return value != 0;
}

// From each change of one of its switches to the next. Infinite if it does not turn true. `falls`
// gains the fraction at which it turns false.
double Events::first_turn(Watch& watch, const StepPolynomial& step, std::vector<double>& falls) {
  const double flicker = flicker_ / step.length;
  bool before = watch.holds;
  for (double from = 0;;) {
    const bool now = holds(watch, step.time_at(from), step.at(from));
    if (now && !before) return std::min(std::max(from, flicker), 1.0);
    if (before && !now) falls.back() = from;
    before = now;
    if (from == 1 || watch.test.scanner() == nullptr) return kInfinity;
    const auto frames = [&](const arma::uvec& positions, bool whole) {
      std::vector<arma::mat> all;
      for (const double share : step.fractions) {
        const double fraction = std::lerp(from, 1.0, share);
        all.push_back(watch.test.frame(positions, step.time_at(fraction),
                                       step.at(fraction).memptr(), nullptr, system_.grid().size(),
                                       whole));
      }
      return all;
    };
    const std::vector<Scanner::Finding> changes =
        watch.test.scanner()->along_step(step.fractions, watch.test.own_rows(), frames).switches;
    if (changes.empty()) return kInfinity;
    from = std::min(std::lerp(from, 1.0, changes[0].fraction) + flicker, 1.0);
  }
}

double Events::locate(const StepPolynomial& step) {
  std::vector<double> turns;
  std::vector<double> falls;
  double end = 1;
  for (Watch& watch : watches_) {
    falls.push_back(kInfinity);
    end = std::min(end, turns.emplace_back(first_turn(watch, step, falls)));
  }
  for (size_t k = 0; k < watches_.size(); ++k) {
    watches_[k].turned = turns[k] <= end;
    if (falls[k] <= end) watches_[k].holds = false;
  }
  return end;
}

std::vector<int> Events::turned_true(double time, const arma::vec& state) {
  std::vector<int> due;
  for (Watch& watch : watches_) {
    const bool now = std::exchange(watch.turned, false) || holds(watch, time, state);
    if (now && !watch.holds) due.push_back(watch.event);
    watch.holds = now;
  }
  return due;
}

std::vector<int> Events::scheduled(double time) const {
  const double reach = kNarrowestSegment * switch_margin(pde_.region, pde_.time);
  std::vector<int> due;
  for (int event = 0; event < count_of(pde_.events); ++event) {
    const std::vector<double>& times = pde_.events[event].times;
    const auto passed = std::ranges::lower_bound(times, time + reach) - times.begin();
    due.insert(due.end(), std::max<ptrdiff_t>(passed - count_of(times_[event]), 0), event);
  }
  return due;
}

void Events::apply(int event, double time, arma::vec& state) {
  const arma::vec before = state;
  for (size_t k = 0; k < resets_[event].size(); ++k) {
    const arma::vec values = resets_[event][k].values(time, before, before, system_.grid().size());
    if (!values.is_finite())
      throw NumericalError("{}.set is not finite at t = {:g}; change it", resets_[event][k].key(),
                           time);
    const int target = pde_.events[event].resets[k].target.node().slot;
    state(system_.span_of(pde_.input_at(target).field)) = values;
  }
  system_.update_totals(time, state);
  record(event, time);
}

void Events::record(int event, double time) {
  firings_.push_back({time, event});
  std::vector<double>& times = times_[event];
  times.push_back(time);
  if (!pde_.events[event].test || times.size() < 2) return;
  const auto interval = [&](size_t back) {
    return times.size() < back + 2
               ? 0
               : times[times.size() - back - 1] - times[times.size() - back - 2];
  };
  const double least = kZenoShare * pde_.region.width(pde_.time);
  // By the ratio of the last two, the next would be below the least.
  const bool converges = interval(0) < interval(1) &&
                         interval(0) * interval(0) < least * interval(1) &&
                         (interval(1) < interval(2) || interval(0) < least);
  if (converges || interval(0) <= 2 * flicker_ || count_of(firings_) > limits::kFirings)
    piling_up_ = event;
}

}  // namespace nngp::inline stencil
