#pragma once

#include <algorithm>
#include <cstddef>

namespace nngp::inline base {

// Loops over arrays, on the widest vector instructions that the processor has.

// A dozen arrays of this many numbers stay in the first or second cache.
inline constexpr int kCacheBlock = 512;

enum class Elementwise {
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kLargerSize,       // max(|a|, |b|)
  kAddProduct,       // out + a b
  kSubtractProduct,  // out - a b
};

// `out` may be `a` or `b`.
void elementwise(Elementwise operation, const double* a, const double* b, double* out, int count);
// out += factor × x
void add_multiple(double factor, const double* x, double* out, int count);
// Σ a b, or with `weights` Σ weight a b.
double inner_product(const double* a, const double* b, int count, const double* weights = nullptr);
bool all_finite(const double* x, std::size_t count);

// What a sum adds up: its terms, or their absolute values.
enum class Summed { kTerms, kSizes };

// A linear combination of some arrays, which begin at multiples of `stride`.
struct Combination {
  const int* arrays;
  const double* weights;
  int terms;
  std::ptrdiff_t stride;
  // Each is taken less the first, so that an offset costs no digits. The first is then added with
  // this weight.
  bool differences = false;
  double of_first = 0;
};
void combine_arrays(const Combination& combination, Summed summed, const double* x, double* out,
                    int count);

// A banded matrix as dense tiles of kTileRows rows. Each tile has the entries from `starts[tile]`
// on, and each entry is a column and kTileRows weights.
inline constexpr int kTileRows = 8;
struct Tiles {
  int rows;   // at least kTileRows
  int width;  // its columns
  int count = (rows + kTileRows - 1) / kTileRows;
  const int* starts = nullptr;
  const int* columns = nullptr;
  const double* weights = nullptr;
  bool differences = false;  // from the first column of each tile

  // The last tile overlaps the one before it.
  [[nodiscard]] int first_row(int tile) const {
    return std::min(tile * kTileRows, rows - kTileRows);
  }
};
// For several vectors, which follow each other in `x` and in `out`.
void multiply_tiles(const Tiles& tiles, Summed summed, const double* x, int lines, double* out);

}  // namespace nngp::inline base
