#include "inverse/windows.h"

#include <algorithm>

#include "stencil/first_order_system.h"

namespace nngp::inline inverse {
namespace {

// Of the data's spread.
constexpr double kAssumedNoise = 0.05;
// A frequency that fits one window is near enough for one this much longer.
constexpr double kWindowGrowth = 1.7;
constexpr int kMostWindows = 12;
// So that a record takes a few dozen parts at most.
constexpr double kLeastGrowth = 0.08;

}  // namespace

Windows windows_of(const Problem& problem, const Data& data, int least) {
  Windows windows{std::make_shared<Data>(data)};
  const int axis = marched_axis(problem);
  if (axis < 0) return windows;
  const double start = problem.region().lower[axis];
  double length = 0;
  for (const Measured& group : data.groups())
    length = std::max(length, group.samples.points.row(axis).max() - start);
  for (int count = 1; count < kMostWindows; ++count) {
    length /= kWindowGrowth;
    const auto shorter = std::make_shared<Data>(data.until(axis, start + length));
    if (shorter->size() <= least) break;
    if (shorter->size() < windows[0]->size()) windows.insert(windows.begin(), shorter);
  }
  return windows;
}

std::shared_ptr<const Data> part_within_reach(const Problem& problem, const Data& window,
                                              int fitted, const arma::vec& residuals) {
  const int axis = marched_axis(problem);

  arma::vec times(window.size());
  arma::vec spreads(window.size());
  for (int group = 0; group < window.count(); ++group) {
    times(window.of(group)) = window.groups()[group].samples.points.row(axis).t();
    spreads(window.of(group)).fill(window.spread(group));
  }
  const arma::uvec order = arma::stable_sort_index(times);
  int last = std::min(fitted + static_cast<int>(kLeastGrowth * fitted), window.size() - 1);
  while (last + 1 < window.size() && !residuals.empty() &&
         std::abs(residuals[order[last]]) < spreads[order[last]])
    ++last;
  return std::make_shared<Data>(window.until(axis, times[order[last]]));
}

arma::vec assumed_levels(const Data& data) {
  arma::vec levels(data.count());
  for (int group = 0; group < data.count(); ++group)
    levels[group] = kAssumedNoise * data.spread(group);
  return levels;
}

}  // namespace nngp::inline inverse
