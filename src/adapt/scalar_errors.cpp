#include "adapt/scalar_errors.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline adapt {
namespace {

// A total that cancels to less than this share of its terms, as a lift does, has its error measured
// against that share. One that is zero by symmetry would have no relative error at all.
constexpr double kCancelledShare = 0.01;
// Of the tolerance. One difference may be small by chance, where a norm of many cannot.
constexpr double kLeastStdShare = 0.1;

void raise_error(double error, const std::string& name, Comparison& result) {
  if (error <= result.error) return;
  result.error = std::isnan(error) ? kInfinity : error;
  result.worst = name;
  result.of_rounding = false;
}

// How many of the first firings are of the same events in both.
size_t matching_firings(const FixedGridSolve& coarse, const FixedGridSolve& fine) {
  return std::ranges::mismatch(fine.firings, coarse.firings, {}, &Firing::event, &Firing::event)
             .in1 -
         fine.firings.begin();
}

}  // namespace

void compare_totals(const FirstOrderSystem& pde, const FixedGridSolve& coarse,
                    const FixedGridSolve& fine, double tolerance, double safety_factor,
                    Comparison& result) {
  const Names names = pde.problem.scalar_names();
  const double least_share = std::max(kLeastStdShare * tolerance, result.error / 2);
  arma::vec peaks(names.size());
  for (size_t k = 0; k < std::min(fine.totals.size(), coarse.totals.size()); ++k) {
    const auto& [time, values, terms] = fine.totals[k];
    for (int index = 0; index < count_of(names); ++index) {
      const double value = values[index];
      const double difference = safety_factor * std::abs(value - coarse.totals[k].values[index]);
      if (terms.empty() && !std::isfinite(difference)) continue;
      // Without space there are no terms to tell a value that is passing through zero.
      if (pde.axes.empty()) peaks[index] = std::max(peaks[index], std::abs(value));
      const double whole =
          std::max({std::abs(value), terms.empty() ? 0 : terms[index], peaks[index]});
      const double size = std::max(std::abs(value), kCancelledShare * whole);
      // The errors of its terms cancel too, but less than they do. The geometric mean is between.
      const double least = least_share * std::sqrt(size * whole);
      result.totals.push_back({time, index, value, std::hypot(difference, least), !terms.empty()});
      // A scalar has been compared as an output. A value that is not finite is the config's fault.
      if (!terms.empty() && index >= count_of(pde.problem.scalars) && std::isfinite(value) &&
          difference != 0)
        raise_error(difference / size, names[index], result);
    }
  }
}

// An event that only one solve has may be just past the end for the other.
void compare_events(const FirstOrderSystem& pde, const FixedGridSolve& coarse,
                    const FixedGridSolve& fine, double tolerance, Comparison& result) {
  const double duration = pde.end_time() - pde.start_time();
  for (int event = 0; event < count_of(pde.events); ++event) {
    const auto times_in = [&](const FixedGridSolve& solve) {
      std::vector<double> times;
      for (const Firing& firing : solve.firings) {
        if (firing.event == event) times.push_back(firing.time);
      }
      return times;
    };
    const std::vector<double> own = times_in(fine);
    const std::vector<double> other = times_in(coarse);
    for (size_t k = 0; k < std::max(own.size(), other.size()); ++k) {
      const double difference = std::abs((k < own.size() ? own[k] : fine.ending.reached) -
                                         (k < other.size() ? other[k] : fine.ending.reached));
      raise_error(difference / duration, fmt::format("the times of problem.events[{}]", event),
                  result);
      if (k >= own.size()) continue;
      const double least =
          pde.events[event].test ? kLeastStdShare * tolerance * (own[k] - pde.start_time()) : 0;
      result.events.push_back({event, own[k], std::hypot(difference, least)});
    }
  }
  std::ranges::stable_sort(result.events, {}, &EventTime::time);
}

// The times between two events are stretched evenly, and the values follow them to first order.
std::shared_ptr<const GridValues> aligned_trajectory(const FixedGridSolve& coarse,
                                                     const FixedGridSolve& fine) {
  const size_t count = matching_firings(coarse, fine);
  if (count == 0) return coarse.trajectory;
  auto moved = std::make_shared<GridValues>(*coarse.trajectory);
  Axis& time = moved->grid.axes.back();
  std::vector<double> from{time.lower};
  std::vector<double> to{time.lower};
  for (size_t k = 0; k <= count; ++k) {
    const double own = k < count ? coarse.firings[k].time : time.upper;
    const double wanted = k < count ? fine.firings[k].time : time.upper;
    if (own <= from.back() || wanted <= to.back()) continue;
    from.push_back(own);
    to.push_back(wanted);
  }
  arma::vec times;
  arma::interp1(arma::vec(from), arma::vec(to), time.nodes, times, "*linear", to.back());
  const SparseRows slopes = time.at_nodes(1, moved->grid.degree + 1);
  const int nodes = moved->grid.size() / time.size();
  const arma::vec shifts = arma::repelem(times - time.nodes, nodes, 1);
  for (uword k = 0; k < moved->values.n_cols; ++k)
    moved->values.col(k) += shifts % apply_along(slopes, moved->values.col(k), nodes, time.size());
  time.nodes = times;
  return moved;
}

}  // namespace nngp::inline adapt
