#include "kernel/jet/profiles.h"

#include <bit>
#include <cstdint>
#include <numbers>

#include <hwy/contrib/math/math-inl.h>

#include "kernel/jet/jet-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {
namespace {

using std::numbers::pi;

// f, f', f'', ... A formula gives them all, and the compiler drops those that are not stored.
using Taylor = std::array<Vec, kMaxProfileOrder + 1>;

// Flushed to zero far above the subnormal numbers, which would slow the factorisation.
HWY_INLINE Vec decay(Vec exponent) {
  const Vec cutoff = splat(100);
  return hn::IfThenZeroElse(exponent > cutoff, hn::Exp(Tag(), hn::Neg(hn::Min(exponent, cutoff))));
}

// Where a derivative is singular, the jet it multiplies vanishes faster: the limit is zero.
HWY_INLINE Vec inverse_or_zero(Vec value, double smallest) {
  return hn::IfThenElseZero(value > splat(smallest), splat(1) / hn::Max(value, splat(smallest)));
}

// exp(-z / 2)
HWY_INLINE Taylor squared_exponential(Vec z) {
  const Vec f = decay(splat(0.5) * z);
  return {f,
          splat(-0.5) * f,
          splat(0.25) * f,
          splat(-0.125) * f,
          splat(0.0625) * f,
          splat(-0.03125) * f};
}

// e^-t with t = √z. It takes plain values only, so needs no more than f'.
HWY_INLINE Taylor matern12(Vec z) {
  const Vec t = hn::Sqrt(z);
  const Vec e = decay(t);
  return {e, splat(-0.5) * inverse_or_zero(t, 1e-20) * e, splat(0), splat(0), splat(0), splat(0)};
}

// (1 + t) e^-t with t = √(3z). It has no second-order operators, so needs no more than f'''.
HWY_INLINE Taylor matern32(Vec z) {
  const Vec t = hn::Sqrt(splat(3) * z);
  const Vec e = decay(t);
  const Vec v = inverse_or_zero(t, 1e-20);
  const Vec one = splat(1);
  return {
      (one + t) * e, splat(-1.5) * e, splat(2.25) * v * e, splat(-3.375) * v * v * (one + v) * e,
      splat(0),      splat(0)};
}

// (1 + t + t²/3) e^-t with t = √(5z)
HWY_INLINE Taylor matern52(Vec z) {
  const Vec t = hn::Sqrt(splat(5) * z);
  const Vec e = decay(t);
  const Vec v = inverse_or_zero(t, 1e-20);
  const Vec one = splat(1);
  return {(one + t + splat(1.0 / 3) * t * t) * e,
          splat(-5.0 / 6) * (one + t) * e,
          splat(25.0 / 12) * e,
          splat(-125.0 / 24) * v * e,
          splat(625.0 / 48) * v * v * (one + v) * e,
          splat(-3125.0 / 96) * v * v * v * (one + splat(3) * v * (one + v)) * e};
}

// (2/π) asin z. With v = 1 / (1 - z²) and u = z v, each derivative is √v times a polynomial.
HWY_INLINE Taylor erf_layer(Vec z) {
  const Vec nearly_one = splat(1 - 0x1p-53);
  z = hn::Min(hn::Max(z, hn::Neg(nearly_one)), nearly_one);
  const Vec gap = (splat(1) - z) * (splat(1) + z);
  const Vec v = splat(1) / gap;
  const Vec u = z * v;
  const Vec u2 = u * u;
  const Vec f1 = splat(2 / pi) * v * hn::Sqrt(gap);
  return {splat(2 / pi) * hn::Asin(Tag(), z),
          f1,
          f1 * u,
          f1 * (v + splat(3) * u2),
          f1 * (u * (splat(9) * v + splat(15) * u2)),
          f1 * (v * (splat(9) * v + splat(90) * u2) + splat(105) * u2 * u2)};
}

// (sin θ + (π - θ) cos θ) / 2π with z = cos θ. As for Matérn 3/2, f''' is the last one needed.
HWY_INLINE Taylor relu_layer(Vec z) {
  // The slope at 1 - ε is off by √ε, so rounding must not move a point away from itself.
  z = hn::IfThenElse(z > splat(1 - 1e-14), splat(1), hn::Max(z, splat(-1)));
  const Vec sine = hn::Sqrt((splat(1) - z) * (splat(1) + z));
  const Vec f1 = splat(0.25) + splat(0.5 / pi) * hn::Asin(Tag(), z);
  const Vec v = inverse_or_zero(sine, 1e-7);
  const Vec f2 = splat(0.5 / pi) * v;
  return {splat(0.5 / pi) * sine + z * f1, f1, f2, z * f2 * v * v, splat(0), splat(0)};
}

// For finite networks, which need no more than the third derivative.
HWY_INLINE Taylor hyperbolic_tangent(Vec z) {
  const Vec e = decay(splat(2) * hn::Abs(z));
  const Vec f = hn::CopySign((splat(1) - e) / (splat(1) + e), z);
  const Vec f1 = splat(1) - f * f;
  return {f, f1, splat(-2) * f * f1, f1 * (splat(4) - splat(6) * f1), splat(0), splat(0)};
}

template <Taylor (*Function)(Vec), int Order = 0>
void tabulate(const double* z, int count, int order, double* derivatives, ptrdiff_t stride) {
  if constexpr (Order < kMaxProfileOrder) {
    if (order > Order) return tabulate<Function, Order + 1>(z, count, order, derivatives, stride);
  }
  for (int i = 0; i < count; i += kLanes) {
    const Taylor f = Function(load(z + i));
    NNGP_EACH(n, 0, Order + 1) store(f[n], derivatives + n * stride + i);
  }
}

}  // namespace

Profile vector_profile(ProfileName name) {
  switch (name) {
    case ProfileName::kSquaredExponential:
      return tabulate<squared_exponential>;
    case ProfileName::kMatern12:
      return tabulate<matern12>;
    case ProfileName::kMatern32:
      return tabulate<matern32>;
    case ProfileName::kMatern52:
      return tabulate<matern52>;
    case ProfileName::kErf:
      return tabulate<erf_layer>;
    case ProfileName::kTanh:
      return tabulate<hyperbolic_tangent>;
    case ProfileName::kRelu:
      break;
  }
  return tabulate<relu_layer>;
}

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nngp::inline kernel {

static_assert(std::popcount(static_cast<std::uint64_t>(HWY_TARGETS)) <= 3,
              "each target adds its share to the build: see HWY_DISABLED_TARGETS");

HWY_EXPORT(vector_profile);

Profile find_profile(ProfileName name) { return HWY_DYNAMIC_DISPATCH(vector_profile)(name); }

}  // namespace nngp::inline kernel
#endif
