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
#define NNGP_INLINE_LAMBDA __attribute__((always_inline))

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

// By components, to or from consecutive vectors. The cursor moves past them.
HWY_INLINE void write_next(double*& cursor, Vec g) {
  store(g, cursor);
  cursor += kLanes;
}
template <class T, int Rank>
HWY_INLINE void write_next(double*& cursor, const Jet<T, Rank>& g) {
  NNGP_EACH(i, 0, kJetLength<Rank>) write_next(cursor, g[i]);
}

HWY_INLINE Vec read_next(const double*& cursor) {
  cursor += kLanes;
  return load(cursor - kLanes);
}
template <int Rank>
HWY_INLINE PointJet<Rank> read_next_jet(const double*& cursor) {
  PointJet<Rank> g;
  NNGP_EACH(i, 0, kJetLength<Rank>) g[i] = read_next(cursor);
  return g;
}

// A copy that is read by components, and so can stay in registers.
HWY_INLINE Vec loaded(const Vec& g) { return load(reinterpret_cast<const double*>(&g)); }
template <class T, int Rank>
HWY_INLINE Jet<T, Rank> loaded(const Jet<T, Rank>& g) {
  Jet<T, Rank> copy;
  NNGP_EACH(i, 0, kJetLength<Rank>) copy[i] = loaded(g[i]);
  return copy;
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

// y becomes g y or its adjoint, where g's value is taken to be 1, which saves half the products.
// `y(i)` is its i-th component.
template <bool Transposed, int Rank, class Components>
HWY_INLINE void unit_multiply(const PointJet<Rank>& g, const Side<Rank>& side,
                              const Components& y) {
  if constexpr (Transposed) {
    NNGP_EACH(i, 1, kJetLength<Rank>) y(kJetValue) = y(kJetValue) + g[i] * y(i);
  }
  NNGP_EACH(k, kJetDirections, kJetLength<Rank>) {
    Vec& to = y(Transposed ? k : kJetOperator);
    to = to + side.twice_lambda[k] * g[k] * y(Transposed ? kJetOperator : k);
  }
  if constexpr (!Transposed) {
    NNGP_EACH(i, 1, kJetLength<Rank>) y(i) = y(i) + g[i] * y(kJetValue);
  }
}

// The same for g(x) h(x'), a side at a time.
template <bool Transposed, int LeftRank, int RightRank>
HWY_INLINE void unit_multiply(const PointJet<LeftRank>& g, const PointJet<RightRank>& h,
                              const Side<LeftRank>& left, const Side<RightRank>& right,
                              PairJet<LeftRank, RightRank>& y) {
  NNGP_EACH(i, 0, kJetLength<LeftRank>)
  unit_multiply<Transposed>(h, right, [&](int j) NNGP_INLINE_LAMBDA -> Vec& { return y[i][j]; });
  NNGP_EACH(j, 0, kJetLength<RightRank>)
  unit_multiply<Transposed>(g, left, [&](int i) NNGP_INLINE_LAMBDA -> Vec& { return y[i][j]; });
}

// The derivatives of a scalar function at one vector of arguments, as a Profile wrote them.
struct Derivatives {
  const double* first;
  int stride;

  // Those of its derivative.
  [[nodiscard]] HWY_INLINE Derivatives next() const { return {first + stride, stride}; }
  [[nodiscard]] HWY_INLINE Vec value() const { return load(first); }
};

// Those of a multiple of that function.
struct ScaledDerivatives {
  Derivatives plain;
  Vec factor;

  [[nodiscard]] HWY_INLINE ScaledDerivatives next() const { return {plain.next(), factor}; }
  [[nodiscard]] HWY_INLINE Vec value() const { return factor * plain.value(); }
};

// f(g), from the derivatives of f at the value of g.
template <class Function>
HWY_INLINE Vec compose(const Function& f, Vec /*g*/) {
  return f.value();
}
template <class Function, class T, int Rank, class... Inner>
HWY_INLINE Jet<T, Rank> compose(const Function& f, const Jet<T, Rank>& g, const Side<Rank>& side,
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

// The adjoint of h in observe(g h): transposed_product(g, observation), without its zeros.
HWY_INLINE Vec observed_product_adjoint(Vec g) { return g; }
template <class T, int Rank, class... Inner>
HWY_INLINE Jet<T, Rank> observed_product_adjoint(const Jet<T, Rank>& g, const Side<Rank>& side,
                                                 const Inner&... sides) {
  Jet<T, Rank> result;
  const T of_value = observed_product_adjoint(g[0], sides...);
  result[0] = side.c * of_value;
  if constexpr (Rank > 0) {
    result[0] = result[0] + observed_product_adjoint(g[kJetOperator], sides...);
    result[kJetOperator] = of_value;
    NNGP_EACH(k, kJetDirections, kJetLength<Rank>) {
      result[k] = side.twice_lambda[k] * observed_product_adjoint(g[k], sides...);
    }
  }
  return result;
}

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
