#include "base/distributions.h"

#include <numbers>

#include <algorithm>
#include <limits>
#include <numbers>

namespace nngp::inline base {
namespace {

// With so many degrees of freedom, F is its limit to five digits.
constexpr double kManyDegrees = 1e6;

// lgamma writes a global, which threads would race on. This is Stirling's series, from 8 up.
double log_gamma(double x) {
  double shift = 1;
  while (x < 8) shift *= x++;
  const double v = 1 / (x * x);
  return (x - 0.5) * std::log(x) - x + std::log(2 * std::numbers::pi) / 2 +
         (1.0 / 12 - v * (1.0 / 360 - v / 1260)) / x - std::log(shift);
}

// I_x(a, b) = x^a (1 - x)^b / (a B(a, b)) Σ_k Π_{j<k} x (a + b + j) / (a + 1 + j).
double beta_below(double x, double a, double b) {
  if (x <= 0) return 0;
  double sum = 1;
  double term = 1;
  for (int k = 0; term > 1e-15 * sum; ++k) {
    term *= x * (a + b + k) / (a + 1 + k);
    sum += term;
  }
  return sum / a *
         std::exp(a * std::log(x) + b * std::log1p(-x) + log_gamma(a + b) - log_gamma(a) -
                  log_gamma(b));
}

}  // namespace

double fisher_tail(double f, double numerator_freedom, double denominator_freedom) {
  const double a = numerator_freedom / 2;
  const double b = std::min(denominator_freedom, kManyDegrees) / 2;
  if (!(f < std::numeric_limits<double>::max() / a)) return 0;
  const double x = a * f / (a * f + b);
  // The series also converges above the mean, and fast while x is small. Beyond twenty std or so
  // its terms would overflow, and the tail is nothing.
  if (x > 0.5 && x > a / (a + b)) return beta_below(b / (a * f + b), b, a);
  return (a + b) * x > a + 20 * std::sqrt(a) + 50 ? 0 : std::max(1 - beta_below(x, a, b), 0.0);
}

double log_normal_cdf(double u) {
  constexpr double kFarTail =
      -30;  // erfc is about to underflow, and two terms of its series give six digits
  if (u < kFarTail)
    return -u * u / 2 - std::log(-u * std::sqrt(2 * std::numbers::pi)) - 1 / (u * u);
  const double beyond = std::erfc(std::abs(u) / std::numbers::sqrt2) / 2;
  return u < 0 ? std::log(beyond) : std::log1p(-beyond);
}

double fisher_quantile(double tail, double numerator_freedom, double denominator_freedom) {
  // Of log F, to about 1e-10.
  constexpr int kHalvings = 40;
  double low = -40;
  double high = 40;
  for (int halving = 0; halving < kHalvings; ++halving) {
    const double middle = (low + high) / 2;
    (fisher_tail(std::exp(middle), numerator_freedom, denominator_freedom) > tail ? low : high) =
        middle;
  }
  return std::exp(low);
}

}  // namespace nngp::inline base
