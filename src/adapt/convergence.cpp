#include "adapt/convergence.h"

#include <cmath>

#include "base/numbers.h"

namespace nngp::inline adapt {
namespace {

// A third of the spacing divides the local error by 3⁹ where the solution is smooth, and by at most
// 3^2.5 at a kink.
constexpr double kLowOrderGain = 20;
// A smaller refinement gains about this power at most of what it would at full order.
constexpr double kLowOrderPower = 0.3;
// A refinement is planned for no less than this share of the full order.
constexpr double kLeastOrderShare = 0.7;
// Above this local error a smooth solution gains as little, since its features are not yet
// resolved.
constexpr double kResolvedLocalError = 2e-3;
// At a kink the fine solve keeps about 3/4 of the coarse one's error, which is three times their
// difference.
constexpr double kLowOrderSafety = 3;
// There the local error goes with the spacing to this power, and the error itself with the first.
constexpr double kKinkOrder = 1.5;
// Less than this over two refinements is no gain.
constexpr double kLeastGain = 1.5;
// An estimate as large as this says only that the two solves are unrelated. It may stay there for
// several refinements, and then fall fast.
constexpr double kSaturatedEstimate = 0.1;
constexpr size_t kMostSaturatedEstimates = 5;

}  // namespace

// A local error after a failure says nothing beside those before it.
Convergence::Convergence(SolveHistory history) {
  for (const SolveSummary& solve : history) {
    if (solve.failed()) local_errors_.clear();
    if (!solve.succeeded()) continue;
    if (solve.is_fine()) {
      estimates_.push_back({solve.error, local_errors_.back().work});
    } else {
      local_errors_.push_back(
          {solve.local_error, solve.work, solve.asked_gain,
           solve.action.remesh ? solve.action.remesh->aim * solve.action.targets.local_error : 0});
    }
  }
}

double Convergence::local_error() const {
  return local_errors_.empty() ? kInfinity : local_errors_.back().error;
}

bool Convergence::is_resolved() const { return local_error() < kResolvedLocalError; }

bool Convergence::has_low_order() const {
  const size_t count = local_errors_.size();
  const auto gained_little = [&](size_t k) {
    const Point& now = local_errors_[k];
    return local_errors_[k - 1].error <
           std::clamp(std::pow(now.asked_gain, kLowOrderPower), kLeastGain, kLowOrderGain) *
               now.error;
  };
  return count >= 3 && is_resolved() && gained_little(count - 1) && gained_little(count - 2);
}

double Convergence::aim_for(double target) const {
  if (local_errors_.size() < 2 || local_error() <= target) return 1;
  const double before = local_errors_[local_errors_.size() - 2].error;
  const Point& now = local_errors_.back();
  // A step from points that did not resolve the solution says nothing of the order beyond them.
  if (!(now.target > 0 && now.target < before && before < kResolvedLocalError)) return 1;
  const double share = std::clamp(std::log(before / now.error) / std::log(before / now.target),
                                  kLeastOrderShare, 1.0);
  return std::pow(target / local_error(), 1 / share - 1);
}

double Convergence::safety_factor() const {
  return has_low_order() && !has_stalled() ? kLowOrderSafety : 1;
}

bool Convergence::has_stalled() const {
  return local_errors_.size() >= 3 &&
         local_errors_[local_errors_.size() - 3].error < kLeastGain * local_error();
}

bool Convergence::estimate_has_stalled() const {
  return estimates_.size() >= 2 &&
         estimates_[estimates_.size() - 2].error < kLeastGain * estimates_.back().error;
}

bool Convergence::is_hopeless(double tolerance, double most_work) const {
  const Point& now = estimates_.back();
  // While the points close in on a thin layer, the local error falls long before the estimate does.
  const bool closing_in = local_error() > kResolvedLocalError / 10 && !has_stalled();
  if (estimates_.size() >= 3 && !closing_in) {
    const Point& then = estimates_[estimates_.size() - 3];
    const bool tried = estimates_.size() >= kMostSaturatedEstimates ||
                       (now.error < kSaturatedEstimate && now.work > 2 * then.work);
    // Two solves that both miss a layer agree by chance, so an early estimate may be too low. A
    // last gain beyond what a kink allows shows that the layer is now being resolved.
    const bool falls_fast = estimates_[estimates_.size() - 2].error > kLowOrderGain * now.error;
    if (tried && !falls_fast && then.error < kLeastGain * now.error) return true;
  }
  if (estimates_.size() < 2 || !has_low_order() || has_stalled() || now.error > kSaturatedEstimate)
    return false;
  // The better of two rates: the estimate depends on where a kink falls between the points, and the
  // local error has a low order while a smooth front is still being found.
  const auto rate_since = [&](const Point& then, double error) {
    return then.error > error ? std::log(now.work / then.work) / std::log(then.error / error)
                              : kInfinity;
  };
  const double rate =
      std::min(kKinkOrder * rate_since(local_errors_[local_errors_.size() - 3], local_error()),
               rate_since(estimates_[estimates_.size() - 2], now.error));
  return now.work * std::pow(now.error / tolerance, rate) > most_work;
}

}  // namespace nngp::inline adapt
