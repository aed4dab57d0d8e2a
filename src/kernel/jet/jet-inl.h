// The algebra of jets on vectors of lanes. Highway compiles it once for each instruction set.
//
//   D(gh)   = g Dh + h Dg + 2 Σ λ_k g_k h_k
//   D(f(g)) = f'(g) Dg + f''(g) Σ λ_k g_k²
//
// A pair of rows needs a jet of jets. Each function takes one Side per level of nesting, outermost
// first, and bottoms out at plain vectors.
#if defined(NNGP_KERNEL_JET_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NNGP_KERNEL_JET_INL_H
#undef NNGP_KERNEL_JET_INL_H
#else
#define NNGP_KERNEL_JET_INL_H
#endif

#include <hwy/highway.h>

#include <array>

#include "kernel/packed_rows.h"

// A loop over components, unrolled so that they stay in registers.
// NOLINTBEGIN(bugprone-macro-parentheses): `index` is a name to declare
#define NNGP_EACH(index, begin, end) \
  _Pragma("GCC unroll 8") for (int index = begin; index < (end); ++index)
// NOLINTEND(bugprone-macro-parentheses)

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kMaxLanes>;
using Vec = hn::Vec<Tag>;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag()));

HWY_INLINE Vec splat(double value) { return hn::Set(Tag(), value); }
HWY_INLINE Vec load(const double* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void store(Vec value, double* to) { hn::StoreU(value, Tag(), to); }
HWY_INLINE double lane_sum(Vec value) { return hn::GetLane(hn::SumOfLanes(Tag(), value)); }

template <int Rank>
inline constexpr int kJetLength = jet_length(Rank);

template <class T, int Rank>
struct Jet {
  HWY_INLINE T& operator[](int component) { return components[component]; }
  HWY_INLINE const T& operator[](int component) const { return components[component]; }

  std::array<T, kJetLength<Rank>> components;
};

template <int Rank>
using PointJet = Jet<Vec, Rank>;

template <int LeftRank, int RightRank>
using PairJet = Jet<PointJet<RightRank>, LeftRank>;

// A row's operator: c, and λ_k and 2λ_k at the position of the jet's k-th direction.
template <int Rank>
struct Side {
  Vec c;
  PointJet<Rank> lambda;
  PointJet<Rank> twice_lambda;
};

HWY_INLINE Vec& value_of(Vec& g) { return g; }
template <class T, int Rank>
HWY_INLINE Vec& value_of(Jet<T, Rank>& g) {
  return value_of(g[kJetValue]);
}

// to = from, by components. GCC would move a whole struct in 16-byte pieces, and every wider load
// of those would stall.
HWY_INLINE void assign(Vec& to, Vec from) { store(from, reinterpret_cast<double*>(&to)); }
template <class T, int Rank>
HWY_INLINE void assign(Jet<T, Rank>& to, const Jet<T, Rank>& from) {
  NNGP_EACH(i, 0, kJetLength<Rank>) assign(to[i], from[i]);
}

HWY_INLINE void clear(Vec& g) { g = hn::Zero(Tag()); }
template <class T, int Rank>
HWY_INLINE void clear(Jet<T, Rank>& g) {
  NNGP_EACH(i, 0, kJetLength<Rank>) clear(g[i]);
}

template <class T, int Rank>
HWY_INLINE Jet<T, Rank> operator+(const Jet<T, Rank>& g, const Jet<T, Rank>& h) {
  Jet<T, Rank> sum;
  NNGP_EACH(i, 0, kJetLength<Rank>) sum[i] = g[i] + h[i];
  return sum;
}

template <class T, int Rank>
HWY_INLINE Jet<T, Rank> operator*(Vec factor, const Jet<T, Rank>& g) {
  Jet<T, Rank> scaled;
  NNGP_EACH(i, 0, kJetLength<Rank>) scaled[i] = factor * g[i];
  return scaled;
}

// g + a constant
HWY_INLINE Vec shifted(Vec g, Vec constant) { return g + constant; }
template <class T, int Rank>
HWY_INLINE Jet<T, Rank> shifted(const Jet<T, Rank>& g, Vec constant) {
  Jet<T, Rank> sum;
  sum[kJetValue] = shifted(g[kJetValue], constant);
  NNGP_EACH(i, 1, kJetLength<Rank>) sum[i] = g[i];
  return sum;
}

// The sum of the products of matching components.
HWY_INLINE Vec inner(Vec g, Vec h) { return g * h; }
template <class T, int Rank>
HWY_INLINE Vec inner(const Jet<T, Rank>& g, const Jet<T, Rank>& h) {
  Vec sum = inner(g[0], h[0]);
  NNGP_EACH(i, 1, kJetLength<Rank>) sum = sum + inner(g[i], h[i]);
  return sum;
}

// The jet of g(x) h(x').
template <int LeftRank, int RightRank>
HWY_INLINE PairJet<LeftRank, RightRank> outer(const PointJet<LeftRank>& g,
                                              const PointJet<RightRank>& h) {
  PairJet<LeftRank, RightRank> pair;
  NNGP_EACH(i, 0, kJetLength<LeftRank>) pair[i] = g[i] * h;
  return pair;
}

HWY_INLINE Vec product(Vec g, Vec h) { return g * h; }
template <class T, int Rank, class... Inner>
HWY_INLINE Jet<T, Rank> product(const Jet<T, Rank>& g, const Jet<T, Rank>& h,
                                const Side<Rank>& side, const Inner&... sides) {
  Jet<T, Rank> result;
  result[0] = product(g[0], h[0], sides...);
  NNGP_EACH(i, 1, kJetLength<Rank>) {
    result[i] = product(g[0], h[i], sides...) + product(g[i], h[0], sides...);
  }
  NNGP_EACH(k, kJetDirections, kJetLength<Rank>) {
    result[kJetOperator] =
        result[kJetOperator] + product(side.twice_lambda[k] * g[k], h[k], sides...);
  }
  return result;
}

// The adjoint of h in g h: inner(product(g, h), y) = inner(h, transposed_product(g, y)).
HWY_INLINE Vec transposed_product(Vec g, Vec y) { return g * y; }
template <class T, int Rank, class... Inner>
HWY_INLINE Jet<T, Rank> transposed_product(const Jet<T, Rank>& g, const Jet<T, Rank>& y,
                                           const Side<Rank>& side, const Inner&... sides) {
  Jet<T, Rank> result;
  NNGP_EACH(i, 0, kJetLength<Rank>) result[i] = transposed_product(g[0], y[i], sides...);
  NNGP_EACH(i, 1, kJetLength<Rank>)
  result[0] = result[0] + transposed_product(g[i], y[i], sides...);
  NNGP_EACH(k, kJetDirections, kJetLength<Rank>) {
    result[k] =
        result[k] + transposed_product(side.twice_lambda[k] * g[k], y[kJetOperator], sides...);
  }
  return result;
}

// g(x) h(x') y, or its adjoint, a side at a time: fewer operations than a product of pairs.
template <bool Transposed, int LeftRank, int RightRank>
HWY_INLINE PairJet<LeftRank, RightRank> separable_product(const PointJet<LeftRank>& g,
                                                          const PointJet<RightRank>& h,
                                                          const PairJet<LeftRank, RightRank>& y,
                                                          const Side<LeftRank>& left,
                                                          const Side<RightRank>& right) {
  PairJet<LeftRank, RightRank> result;
  NNGP_EACH(i, 0, kJetLength<LeftRank>)
  result[i] = Transposed ? transposed_product(h, y[i], right) : product(h, y[i], right);
  NNGP_EACH(j, 0, kJetLength<RightRank>) {
    PointJet<LeftRank> column;
    NNGP_EACH(i, 0, kJetLength<LeftRank>) column[i] = result[i][j];
    column = Transposed ? transposed_product(g, column, left) : product(g, column, left);
    NNGP_EACH(i, 0, kJetLength<LeftRank>) result[i][j] = column[i];
  }
  return result;
}

// The derivatives of a scalar function at one vector of arguments, as a Profile wrote them.
struct Derivatives {
  const double* first;
  int stride;

  // Those of its derivative.
  [[nodiscard]] HWY_INLINE Derivatives next() const { return {first + stride, stride}; }
};

// f(g), from the derivatives of f at the value of g.
HWY_INLINE Vec compose(Derivatives f, Vec /*g*/) { return load(f.first); }
template <class T, int Rank, class... Inner>
HWY_INLINE Jet<T, Rank> compose(Derivatives f, const Jet<T, Rank>& g, const Side<Rank>& side,
                                const Inner&... sides) {
  Jet<T, Rank> result;
  result[0] = compose(f, g[0], sides...);
  if constexpr (Rank > 0) {
    const T slope = compose(f.next(), g[0], sides...);
    NNGP_EACH(i, 1, kJetLength<Rank>) result[i] = product(slope, g[i], sides...);
    T squares =
        side.lambda[kJetDirections] * product(g[kJetDirections], g[kJetDirections], sides...);
    NNGP_EACH(k, kJetDirections + 1, kJetLength<Rank>) {
      squares = squares + side.lambda[k] * product(g[k], g[k], sides...);
    }
    result[kJetOperator] =
        result[kJetOperator] + product(compose(f.next().next(), g[0], sides...), squares, sides...);
  }
  return result;
}

// The highest derivative of f that compose reads on one side.
constexpr int derivative_order(int rank) { return rank == 0 ? 0 : 2; }

// The rows applied to the function: c g + Dg on each side.
HWY_INLINE Vec observe(Vec g) { return g; }
template <class T, int Rank, class... Inner>
HWY_INLINE Vec observe(const Jet<T, Rank>& g, const Side<Rank>& side, const Inner&... sides) {
  if constexpr (Rank == 0) {
    return side.c * observe(g[0], sides...);
  } else {
    return side.c * observe(g[0], sides...) + observe(g[kJetOperator], sides...);
  }
}

// The jet y with inner(y, g) = observe(g, side).
template <int Rank>
HWY_INLINE PointJet<Rank> observation(const Side<Rank>& side) {
  PointJet<Rank> y;
  clear(y);
  y[kJetValue] = side.c;
  if constexpr (Rank > 0) y[kJetOperator] = splat(1);
  return y;
}

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
