#include "base/simd.h"

#include <algorithm>
#include <array>

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Wide = hn::CappedTag<double, kTileRows>;
using Single = hn::CappedTag<double, 1>;
constexpr int kWidth = hn::MaxLanes(Wide());

template <Elementwise Operation, class Tag>
HWY_INLINE void operate(Tag tag, const double* a, const double* b, double* out) {
  auto x = hn::LoadU(tag, a);
  const auto y = hn::LoadU(tag, b);
  if constexpr (Operation == Elementwise::kAdd) x = x + y;
  if constexpr (Operation == Elementwise::kSubtract) x = x - y;
  if constexpr (Operation == Elementwise::kMultiply) x = x * y;
  if constexpr (Operation == Elementwise::kDivide) x = x / y;
  if constexpr (Operation == Elementwise::kLargerSize) x = hn::Max(hn::Abs(x), hn::Abs(y));
  if constexpr (Operation == Elementwise::kAddProduct) x = hn::MulAdd(x, y, hn::LoadU(tag, out));
  if constexpr (Operation == Elementwise::kSubtractProduct)
    x = hn::NegMulAdd(x, y, hn::LoadU(tag, out));
  hn::StoreU(x, tag, out);
}

template <Elementwise Operation>
void operate_on_all(const double* a, const double* b, double* out, int count) {
  int i = 0;
  for (; i + kWidth <= count; i += kWidth) operate<Operation>(Wide(), a + i, b + i, out + i);
  for (; i < count; ++i) operate<Operation>(Single(), a + i, b + i, out + i);
}

void elementwise_loop(Elementwise operation, const double* a, const double* b, double* out,
                      int count) {
  using enum Elementwise;
  constexpr std::array kLoops{operate_on_all<kAdd>,
                              operate_on_all<kSubtract>,
                              operate_on_all<kMultiply>,
                              operate_on_all<kDivide>,
                              operate_on_all<kLargerSize>,
                              operate_on_all<kAddProduct>,
                              operate_on_all<kSubtractProduct>};
  kLoops[static_cast<int>(operation)](a, b, out, count);
}

void multiple_loop(double factor, const double* x, double* out, int count) {
  const Wide tag;
  int i = 0;
  for (; i + kWidth <= count; i += kWidth)
    hn::StoreU(hn::MulAdd(hn::Set(tag, factor), hn::LoadU(tag, x + i), hn::LoadU(tag, out + i)),
               tag, out + i);
  for (; i < count; ++i) out[i] += factor * x[i];
}

// In two sums, as each addition waits for the last.
double product_loop(const double* a, const double* b, int count, const double* weights) {
  const Wide tag;
  auto even = hn::Zero(tag);
  auto odd = even;
  int i = 0;
  for (; i + kWidth <= count; i += kWidth) {
    auto x = hn::LoadU(tag, a + i);
    if (weights != nullptr) x = x * hn::LoadU(tag, weights + i);
    const auto next = hn::MulAdd(x, hn::LoadU(tag, b + i), even);
    even = odd;
    odd = next;
  }
  double sum = hn::GetLane(hn::SumOfLanes(tag, even + odd));
  for (; i < count; ++i) sum += a[i] * (weights != nullptr ? weights[i] : 1) * b[i];
  return sum;
}

// x - x is 0, or else NaN, whose bits survive an OR.
bool finite_loop(const double* x, std::size_t count) {
  const Wide tag;
  auto bits = hn::Zero(tag);
  std::size_t i = 0;
  for (; i + kWidth <= count; i += kWidth) {
    const auto values = hn::LoadU(tag, x + i);
    bits = hn::Or(bits, hn::Sub(values, values));
  }
  double sum = hn::GetLane(hn::SumOfLanes(tag, bits));
  for (; i < count; ++i) sum += 0 * x[i];
  return sum == 0;
}

template <Summed What, class Vector>
HWY_INLINE Vector accumulate(Vector weight, Vector value, Vector sum) {
  return What == Summed::kTerms ? hn::MulAdd(weight, value, sum) : sum + hn::Abs(weight * value);
}

// Four vectors at a time, as each addition waits for the last. Those that would pass the end
// overlap the ones before them.
template <Summed What, class Tag>
HWY_INLINE void combine_by(Tag tag, const Combination own, const double* x, double* out,
                           int count) {
  constexpr int kLanes = hn::MaxLanes(Tag());
  for (int a = 0; a < count; a += 4 * kLanes) {
    const auto place = [&](int k) { return std::min(a + k * kLanes, count - kLanes); };
    const std::array at{place(0), place(1), place(2), place(3)};
    const double* const first = x + own.arrays[0] * own.stride;
    auto sum0 = hn::Zero(tag), sum1 = sum0, sum2 = sum0, sum3 = sum0;
    const auto base0 = own.differences ? hn::LoadU(tag, first + at[0]) : sum0;
    const auto base1 = own.differences ? hn::LoadU(tag, first + at[1]) : sum0;
    const auto base2 = own.differences ? hn::LoadU(tag, first + at[2]) : sum0;
    const auto base3 = own.differences ? hn::LoadU(tag, first + at[3]) : sum0;
    for (int k = own.differences ? 1 : 0; k < own.terms; ++k) {
      const auto weight = hn::Set(tag, own.weights[k]);
      const double* const array = x + own.arrays[k] * own.stride;
      sum0 = accumulate<What>(weight, hn::LoadU(tag, array + at[0]) - base0, sum0);
      sum1 = accumulate<What>(weight, hn::LoadU(tag, array + at[1]) - base1, sum1);
      sum2 = accumulate<What>(weight, hn::LoadU(tag, array + at[2]) - base2, sum2);
      sum3 = accumulate<What>(weight, hn::LoadU(tag, array + at[3]) - base3, sum3);
    }
    const auto of_first = hn::Set(tag, own.of_first);
    hn::StoreU(hn::MulAdd(of_first, base0, sum0), tag, out + at[0]);
    hn::StoreU(hn::MulAdd(of_first, base1, sum1), tag, out + at[1]);
    hn::StoreU(hn::MulAdd(of_first, base2, sum2), tag, out + at[2]);
    hn::StoreU(hn::MulAdd(of_first, base3, sum3), tag, out + at[3]);
  }
}

template <Summed What>
void combine_all(const Combination& own, const double* x, double* out, int count) {
  if (count < kWidth) return combine_by<What>(Single(), own, x, out, count);
  combine_by<What>(Wide(), own, x, out, count);
}

void combination_loop(const Combination& combination, Summed summed, const double* x, double* out,
                      int count) {
  (summed == Summed::kTerms ? combine_all<Summed::kTerms>
                            : combine_all<Summed::kSizes>)(combination, x, out, count);
}

// Four lines at a time share each vector of weights. The last is repeated to make up the four.
template <Summed What>
void multiply_all(const Tiles tiles, const double* x, int lines, double* out) {
  const Wide tag;
  for (int line = 0; line < lines; line += 4) {
    const auto nth = [&](int k) { return std::ptrdiff_t{std::min(line + k, lines - 1)}; };
    const std::array in{x + nth(0) * tiles.width, x + nth(1) * tiles.width,
                        x + nth(2) * tiles.width, x + nth(3) * tiles.width};
    for (int tile = 0; tile < tiles.count; ++tile) {
      const int first = tiles.columns[tiles.starts[tile]];
      const auto base0 = hn::Set(tag, tiles.differences ? in[0][first] : 0);
      const auto base1 = hn::Set(tag, tiles.differences ? in[1][first] : 0);
      const auto base2 = hn::Set(tag, tiles.differences ? in[2][first] : 0);
      const auto base3 = hn::Set(tag, tiles.differences ? in[3][first] : 0);
      for (int lane = 0; lane < kTileRows; lane += kWidth) {
        auto sum0 = hn::Zero(tag), sum1 = sum0, sum2 = sum0, sum3 = sum0;
        for (int k = tiles.starts[tile]; k < tiles.starts[tile + 1]; ++k) {
          const auto weight = hn::LoadU(tag, tiles.weights + k * kTileRows + lane);
          const int column = tiles.columns[k];
          sum0 = accumulate<What>(weight, hn::Set(tag, in[0][column]) - base0, sum0);
          sum1 = accumulate<What>(weight, hn::Set(tag, in[1][column]) - base1, sum1);
          sum2 = accumulate<What>(weight, hn::Set(tag, in[2][column]) - base2, sum2);
          sum3 = accumulate<What>(weight, hn::Set(tag, in[3][column]) - base3, sum3);
        }
        double* const target = out + tiles.first_row(tile) + lane;
        hn::StoreU(sum0, tag, target + nth(0) * tiles.rows);
        hn::StoreU(sum1, tag, target + nth(1) * tiles.rows);
        hn::StoreU(sum2, tag, target + nth(2) * tiles.rows);
        hn::StoreU(sum3, tag, target + nth(3) * tiles.rows);
      }
    }
  }
}

void tile_loop(const Tiles& tiles, Summed summed, const double* x, int lines, double* out) {
  (summed == Summed::kTerms ? multiply_all<Summed::kTerms>
                            : multiply_all<Summed::kSizes>)(tiles, x, lines, out);
}

}  // namespace

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nngp::inline base {

HWY_EXPORT(elementwise_loop);
HWY_EXPORT(multiple_loop);
HWY_EXPORT(product_loop);
HWY_EXPORT(finite_loop);
HWY_EXPORT(combination_loop);
HWY_EXPORT(tile_loop);

void elementwise(Elementwise operation, const double* a, const double* b, double* out, int count) {
  HWY_DYNAMIC_DISPATCH(elementwise_loop)(operation, a, b, out, count);
}

void add_multiple(double factor, const double* x, double* out, int count) {
  HWY_DYNAMIC_DISPATCH(multiple_loop)(factor, x, out, count);
}

double inner_product(const double* a, const double* b, int count, const double* weights) {
  return HWY_DYNAMIC_DISPATCH(product_loop)(a, b, count, weights);
}

bool all_finite(const double* x, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(finite_loop)(x, count);
}

void combine_arrays(const Combination& combination, Summed summed, const double* x, double* out,
                    int count) {
  HWY_DYNAMIC_DISPATCH(combination_loop)(combination, summed, x, out, count);
}

void multiply_tiles(const Tiles& tiles, Summed summed, const double* x, int lines, double* out) {
  HWY_DYNAMIC_DISPATCH(tile_loop)(tiles, summed, x, lines, out);
}

}  // namespace nngp::inline base
#endif
