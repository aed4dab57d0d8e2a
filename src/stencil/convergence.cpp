#include "stencil/convergence.h"

#include <cmath>

#include "base/numbers.h"

namespace nngp {
namespace {

// A third of the spacing gains 3⁹ where the solution is smooth, and at most 3^2.5 at a kink.
constexpr double kRoughGain = 20;
// Above this local error a smooth solution gains as little, since its features are not yet
// resolved.
constexpr double kResolvedLocalError = 2e-3;
// At a kink the finer solve keeps about three quarters of the coarser one's error.
constexpr double kRoughErrorPerGap = 3;
// There the local error goes with the spacing to this power, and the error itself with the first.
constexpr double kKinkOrder = 1.5;
// Less than this over two refinements is no gain.
constexpr double kLeastGain = 1.5;
// Gaps as large as this say only that the two solves have parted, and fall late but fast.
constexpr double kSaturatedGap = 0.1;
constexpr size_t kMostSaturatedGaps = 5;

}  // namespace

void Convergence::add_pass(double local_error, double work) {
  passes_.push_back({local_error, work});
}

void Convergence::add_gap(double gap) { gaps_.push_back({gap, passes_.back().work}); }

double Convergence::local_error() const {
  return passes_.empty() ? kInfinity : passes_.back().error;
}

bool Convergence::is_resolved() const { return local_error() < kResolvedLocalError; }

bool Convergence::is_rough() const {
  const size_t count = passes_.size();
  return count >= 3 && is_resolved() && passes_[count - 2].error < kRoughGain * local_error() &&
         passes_[count - 3].error < kRoughGain * passes_[count - 2].error;
}

double Convergence::error_per_gap() const {
  return is_rough() && !has_stalled() ? kRoughErrorPerGap : 1;
}

bool Convergence::has_stalled() const {
  return passes_.size() >= 3 && passes_[passes_.size() - 3].error < kLeastGain * local_error();
}

bool Convergence::gap_has_stalled() const {
  return gaps_.size() >= 2 && gaps_[gaps_.size() - 2].error < kLeastGain * gaps_.back().error;
}

bool Convergence::is_hopeless(double tolerance, double most_work) const {
  const Point& now = gaps_.back();
  // While the points close in on a thin layer, the local error falls long before the gap does.
  const bool closing_in = local_error() > kResolvedLocalError / 10 && !has_stalled();
  if (gaps_.size() >= 3 && !closing_in) {
    const Point& then = gaps_[gaps_.size() - 3];
    const bool tried = gaps_.size() >= kMostSaturatedGaps ||
                       (now.error < kSaturatedGap && now.work > 2 * then.work);
    if (tried && then.error < kLeastGain * now.error) return true;
  }
  if (gaps_.size() < 2 || !is_rough() || has_stalled() || now.error > kSaturatedGap) return false;
  // The better of two rates: the gap depends on where a kink falls between the points, and the
  // local error looks rough while a smooth front is still being found.
  const auto rate_since = [&](const Point& then, double error) {
    return then.error > error ? std::log(now.work / then.work) / std::log(then.error / error)
                              : kInfinity;
  };
  const double rate = std::min(kKinkOrder * rate_since(passes_[passes_.size() - 3], local_error()),
                               rate_since(gaps_[gaps_.size() - 2], now.error));
  return now.work * std::pow(now.error / tolerance, rate) > most_work;
}

}  // namespace nngp
