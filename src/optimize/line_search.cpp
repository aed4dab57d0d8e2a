#include "optimize/line_search.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace nngp::inline optimize {
namespace {

// A cubic through two points says little further out than this many steps.
constexpr double kMostGrowth = 8;
// A trial keeps this share of the bracket between itself and either end.
constexpr double kBracketMargin = 0.1;

// The minimiser of the cubic through two points with their slopes; NaN if it has none.
double cubic_minimiser(const LinePoint& a, const LinePoint& b) {
  const double mixed = a.slope + b.slope - 3 * (a.value - b.value) / (a.step - b.step);
  const double root = std::copysign(std::sqrt(mixed * mixed - a.slope * b.slope), b.step - a.step);
  return b.step - (b.step - a.step) * (b.slope + root - mixed) / (b.slope - a.slope + 2 * root);
}

double interpolate(const LinePoint& low, const LinePoint& high) {
  const double share = (cubic_minimiser(low, high) - low.step) / (high.step - low.step);
  const double safe =
      std::isfinite(share) ? std::clamp(share, kBracketMargin, 1 - kBracketMargin) : 0.3;
  return std::lerp(low.step, high.step, safe);
}

double extrapolate(const LinePoint& before, const LinePoint& low) {
  const double guess = cubic_minimiser(before, low);
  if (!(guess > low.step)) return kMostGrowth * low.step;
  return std::clamp(guess, (1 + kBracketMargin) * low.step, kMostGrowth * low.step);
}

}  // namespace

LinePoint wolfe_search(const std::function<LinePoint(double)>& phi, const LinePoint& origin,
                       const LineSearchOptions& options) {
  LinePoint low = origin;
  std::optional<LinePoint> high;  // once set, a Wolfe step lies between low and high
  double step = std::min(options.first_step, options.max_step);
  for (int evaluation = 0; evaluation < options.max_evaluations; ++evaluation) {
    const LinePoint trial = phi(step);
    const LinePoint before = low;
    const double ceiling = origin.value + options.sufficient_decrease * step * origin.slope;
    if (!(trial.value <= ceiling && trial.value < low.value)) {
      high = trial;
    } else {
      if (std::abs(trial.slope) <= -options.curvature * origin.slope) return trial;
      if (trial.slope * (trial.step - low.step) > 0) high = low;
      low = trial;
    }
    if (!high && step >= options.max_step) break;
    step = high ? interpolate(low, *high) : std::min(extrapolate(before, low), options.max_step);
  }
  return low;
}

}  // namespace nngp::inline optimize
