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

bool Convergence::has_stalled() const {
  return passes_.size() >= 3 && passes_[passes_.size() - 3].error < kLeastGain * local_error();
}

bool Convergence::gap_has_stalled() const {
  return gaps_.size() >= 2 && gaps_[gaps_.size() - 2].error < kLeastGain * gaps_.back().error;
}

bool Convergence::is_hopeless(double tolerance, double most_work) const {
  const Point& now = gaps_.back();
  if (gaps_.size() >= 3) {
    const Point& then = gaps_[gaps_.size() - 3];
    const bool tried = gaps_.size() >= kMostSaturatedGaps ||
                       (now.error < kSaturatedGap && now.work > 2 * then.work);
    if (tried && then.error < kLeastGain * now.error) return true;
  }
  if (!is_rough() || has_stalled() || now.error > kSaturatedGap) return false;
  // The local error gives the rate, as the gap depends on where a kink falls between the points.
  const Point& earlier = passes_[passes_.size() - 3];
  const double rate = std::log(now.work / earlier.work) / std::log(earlier.error / local_error());
  return now.work * std::pow(now.error / tolerance, rate) > most_work;
}

}  // namespace nngp
