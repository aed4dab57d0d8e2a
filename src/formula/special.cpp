#include "formula/special.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "formula/primitives.h"

namespace nngp::inline formula {
namespace {

using std::numbers::pi;

constexpr int kSeriesLength = 12;
constexpr double kMostQuadratureNodes = 1e5;
// exp(-40) is below the rounding error of a sum of order 1.
constexpr double kNegligibleExponent = 40;

using Series = arma::vec::fixed<kSeriesLength>;

// Taylor coefficients in h of exp(-strength (cos(pi (y + h)) - cos(pi y))), by e' = g' e.
Series heat_profile_series(double y, double strength, int length) {
  const double sine = std::sin(pi * y);
  const double cosine = length > 2 ? std::cos(pi * y) : 0;
  const std::array<double, 4> cycle{cosine, -sine, -cosine, sine};
  Series exponent(arma::fill::zeros);
  Series series(arma::fill::zeros);
  series[0] = 1;
  double factor = -strength;
  for (int n = 1; n < length; ++n) {
    factor *= pi / n;
    exponent[n] = factor * cycle[n % 4];
    for (int k = 1; k <= n; ++k) series[n] += k * exponent[k] * series[n - k] / n;
  }
  return series;
}

}  // namespace

Formula hartmann3(const std::vector<Formula>& x) {
  struct Well {
    double depth;
    std::array<double, 3> steepness;
    std::array<double, 3> place;
  };
  constexpr std::array<Well, 4> kWells{{{1.0, {3, 10, 30}, {0.3689, 0.1170, 0.2673}},
                                        {1.2, {0.1, 10, 35}, {0.4699, 0.4387, 0.7470}},
                                        {3.0, {3, 10, 30}, {0.1091, 0.8732, 0.5547}},
                                        {3.2, {0.1, 10, 35}, {0.0381, 0.5743, 0.8828}}}};
  Formula sum;
  for (const Well& well : kWells) {
    Formula exponent;
    for (int axis = 0; axis < 3; ++axis) {
      const Formula gap = x[axis] - well.place[axis];
      exponent = exponent - well.steepness[axis] * gap * gap;
    }
    sum = sum - well.depth * call("exp", {exponent});
  }
  return sum;
}

// Cole-Hopf: u = -2 nu (log φ)_x with φ(x) = ∫ exp(-cos(pi (x - s)) / (2 pi nu) - s² / (4 nu t))
// ds. The trapezoid rule converges geometrically once its nodes resolve the narrowest peak.
double burgers_sine(double x, double t, double nu, double order) {
  if (!(t >= 0 && nu > 0 && order >= 0 && order + 2 <= kSeriesLength)) return kNan;
  const int last = std::min(static_cast<int>(order), kSeriesLength - 2);
  const int length = last + 2;
  const double strength = 1 / (2 * pi * nu);
  // In terms of s = z sqrt(2 nu t), the Gaussian factor is exp(-z² / 2).
  const double stretch = std::sqrt(2 * nu * t);
  const double spacing = 0.6 / std::sqrt(1 + pi * pi * stretch * stretch * (strength + 4));
  const double reach = std::sqrt(2 * (2 * strength + kNegligibleExponent)) / spacing;
  if (!(reach < kMostQuadratureNodes)) return kNan;
  const int half = static_cast<int>(reach) + 1;

  arma::vec exponents(2 * half + 1);
  for (int k = -half; k <= half; ++k) {
    const double z = k * spacing;
    exponents[k + half] = -strength * std::cos(pi * (x - z * stretch)) - z * z / 2;
  }
  const double peak = exponents.max();
  Series phi(arma::fill::zeros);
  for (int k = -half; k <= half; ++k) {
    const double exponent = exponents[k + half] - peak;
    if (exponent < -kNegligibleExponent) continue;
    const Series term = heat_profile_series(x - k * spacing * stretch, strength, length);
    phi += std::exp(exponent) * term;
  }

  // Coefficients of φ' / φ, by series division.
  Series quotient(arma::fill::zeros);
  double factorial = 1;
  for (int n = 0; n <= last; ++n) {
    quotient[n] = (n + 1) * phi[n + 1];
    for (int k = 1; k <= n; ++k) quotient[n] -= phi[k] * quotient[n - k];
    quotient[n] /= phi[0];
    factorial *= std::max(n, 1);
  }
  return -2 * nu * factorial * quotient[last];
}

}  // namespace nngp::inline formula
