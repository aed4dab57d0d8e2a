#include "stencil/precondition/point_blocks.h"

#include <algorithm>

#include "base/columns.h"
#include "base/process/parallel.h"

namespace nngp::inline stencil {
namespace {

// Real or complex numbers at a block of points.
struct Numbers {
  double* real;
  double* imaginary;  // or null
  int count;

  void fill(double value) const {
    std::fill_n(real, count, value);
    if (imaginary != nullptr) std::fill_n(imaginary, count, 0.0);
  }

  // Leaves zeros behind.
  void move_to(const Numbers& other) const {
    std::copy_n(real, count, other.real);
    if (imaginary != nullptr) std::copy_n(imaginary, count, other.imaginary);
    fill(0);
  }

  // this += a b, or -= if `subtracts`.
  void add_product(const Numbers& a, const Numbers& b, bool subtracts = false) const {
    const Elementwise plus = subtracts ? Elementwise::kSubtractProduct : Elementwise::kAddProduct;
    const Elementwise minus = subtracts ? Elementwise::kAddProduct : Elementwise::kSubtractProduct;
    elementwise(plus, a.real, b.real, real, count);
    if (imaginary == nullptr) return;
    elementwise(minus, a.imaginary, b.imaginary, real, count);
    elementwise(plus, a.real, b.imaginary, imaginary, count);
    elementwise(plus, a.imaginary, b.real, imaginary, count);
  }

  void invert() const {
    for (int i = 0; i < count && imaginary == nullptr; ++i) real[i] = 1 / real[i];
    for (int i = 0; i < count && imaginary != nullptr; ++i) {
      const double factor = 1 / (real[i] * real[i] + imaginary[i] * imaginary[i]);
      real[i] *= factor;
      imaginary[i] *= -factor;
    }
  }
};

// The index-th numbers of a matrix with `parts` columns for each.
Numbers numbers_in(const arma::mat& matrix, int index, int parts, int first, int count) {
  double* const start = const_cast<double*>(matrix.colptr(index * parts)) + first;
  return {start, parts == 2 ? start + matrix.n_rows : nullptr, count};
}

// Gauss-Jordan elimination in place.
template <class Entry>
void invert_blocks(const Entry& entry, int size, const Numbers& factor, const Numbers& spare) {
  for (int k = 0; k < size; ++k) {
    entry(k, k).move_to(factor);
    factor.invert();
    entry(k, k).fill(1);
    for (int column = 0; column < size; ++column) {
      entry(k, column).move_to(spare);
      entry(k, column).add_product(factor, spare);
    }
    for (int row = 0; row < size; ++row) {
      if (row == k) continue;
      entry(row, k).move_to(factor);
      for (int column = 0; column < size; ++column)
        entry(row, column).add_product(factor, entry(k, column), true);
    }
  }
}

}  // namespace

InverseCost PointBlocks::cost() const {
  return {(4.0 + size) * size * size * points, (1.0 + size) * size * points};
}

bool InverseBlocks::factor(const PointBlocks& blocks, Complex shift, int parts) {
  size_ = blocks.size;
  parts_ = parts;
  entries_.set_size(blocks.points, size_ * size_ * parts);
  const std::array<Complex, 3> powers{1.0, shift, shift * shift};
  parallel_blocks(blocks.points, kCacheBlock, blocks.cost().factor / blocks.points,
                  [&](int first, int count) {
                    const auto entry = [&](int row, int column) {
                      return numbers_in(entries_, row * size_ + column, parts, first, count);
                    };
                    for (int k = 0; k < size_ * size_; ++k) entry(0, k).fill(0);
                    for (const auto& [place, values] : blocks.coefficients) {
                      const Numbers own = entry(place[0], place[1]);
                      add_multiple(powers[place[2]].real(), &values[first], own.real, count);
                      if (parts == 2)
                        add_multiple(powers[place[2]].imag(), &values[first], own.imaginary, count);
                    }
                    const arma::mat room(count, 2 * parts, arma::fill::none);
                    invert_blocks(entry, size_, numbers_in(room, 0, parts, 0, count),
                                  numbers_in(room, 1, parts, 0, count));
                  });
  return all_finite(entries_);
}

void InverseBlocks::multiply(const std::vector<double*>& x) const {
  parallel_blocks(static_cast<int>(entries_.n_rows), kCacheBlock,
                  static_cast<double>(entries_.n_cols), [&](int first, int count) {
                    const arma::mat room(count, x.size(), arma::fill::none);
                    const auto own = [&](int row) {
                      return Numbers{x[row * parts_] + first,
                                     parts_ == 2 ? x[2 * row + 1] + first : nullptr, count};
                    };
                    for (int row = 0; row < size_; ++row)
                      own(row).move_to(numbers_in(room, row, parts_, 0, count));
                    for (int row = 0; row < size_; ++row) {
                      for (int column = 0; column < size_; ++column)
                        own(row).add_product(
                            numbers_in(entries_, row * size_ + column, parts_, first, count),
                            numbers_in(room, column, parts_, 0, count));
                    }
                  });
}

}  // namespace nngp::inline stencil
