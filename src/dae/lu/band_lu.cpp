#include "dae/lu/band_lu.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <utility>
#include <vector>

namespace nngp::inline dae {
namespace {

// A band is several times quicker for each entry than a sparse LU, which pays for its zeros up to
// this many entries for each of the pattern's.
constexpr double kMostBandEntries = 3;
// Of the largest in its column. A diagonal pivot keeps the band narrow, and this one costs no
// digits to speak of.
constexpr double kLeastDiagonalPivot = 0.1;

// Without std::complex's care for infinities, which keeps a loop from being vectorised.
double times(double a, double b) { return a * b; }
std::complex<double> times(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

template <class Number>
void subtract_multiple(Number* __restrict to, const Number* __restrict from, Number factor,
                       int count) {
  for (int i = 0; i < count; ++i) to[i] -= times(factor, from[i]);
}

// The unknowns in a new order, and how far the entries then lie from the diagonal.
struct Band {
  std::vector<int> places;
  int below = 0;
  int above = 0;

  Band(const SparsePattern& pattern, std::vector<int> new_places) : places(std::move(new_places)) {
    for (int column = 0; column < count_of(places); ++column) {
      for (int k = pattern.starts[column]; k < pattern.starts[column + 1]; ++k) {
        below = std::max(below, places[pattern.rows[k]] - places[column]);
        above = std::max(above, places[column] - places[pattern.rows[k]]);
      }
    }
  }

  [[nodiscard]] int width() const { return below + above + 1; }
};

// Node by node. If the line is `folded`, from both ends in turn, which brings the ends together.
std::vector<int> places_by_node(int size, int nodes, bool folded) {
  const int fields = size / nodes;
  std::vector<int> places(size);
  std::iota(places.begin(), places.end(), 0);
  for (int k = 0; k < fields * nodes; ++k) {
    const int node = k % nodes;
    places[k] = (folded ? std::min(2 * node, 2 * (nodes - node) - 1) : node) * fields + k / nodes;
  }
  return places;
}

// Elimination with row swaps, which leaves L as its steps. LAPACK's gbtrf does the same, but calls
// BLAS for each column, and on a band this narrow the calls cost more than the arithmetic.
template <class Number>
class BandLu final : public SparseLu<Number> {
 public:
  BandLu(const SparsePattern& pattern, Band band)
      : band_(std::move(band)),
        size_(count_of(band_.places)),
        diagonal_(band_.below + band_.above),
        entries_(diagonal_ + 1 + band_.below, size_, arma::fill::none),
        pivots_(size_),
        tops_(size_) {
    for (int column = 0; column < size_; ++column) {
      for (int k = pattern.starts[column]; k < pattern.starts[column + 1]; ++k) {
        rows_.push_back(band_.places[pattern.rows[k]]);
        addresses_.push_back(&at(rows_.back(), band_.places[column]));
      }
    }
  }

  bool factor(arma::Col<Number> values) override {
    if (!values.is_finite()) return false;
    row_factors_ = row_factors(size_, rows_, values);
    if (!row_factors_.is_finite()) return false;
    entries_.zeros();
    for (size_t k = 0; k < rows_.size(); ++k) *addresses_[k] = row_factors_[rows_[k]] * values[k];
    std::iota(tops_.begin(), tops_.end(), 0);
    for (int step = 0, last = 0; step < size_; ++step) {
      if (!eliminate(step, last)) return false;
    }
    return true;
  }

  void solve(arma::Mat<Number>& b) const override {
    arma::Col<Number> x(size_, arma::fill::none);
    for (uword j = 0; j < b.n_cols; ++j) {
      for (int k = 0; k < size_; ++k)
        x[band_.places[k]] = row_factors_[band_.places[k]] * b.at(k, j);
      for (int step = 0; step + 1 < size_; ++step) {
        std::swap(x[step], x[pivots_[step]]);
        subtract_multiple(&x[step + 1], &at(step, step) + 1, x[step], rows_below(step));
      }
      for (int step = size_ - 1; step >= 0; --step) {
        x[step] = times(x[step], at(step, step));
        subtract_multiple(&x[tops_[step]], &at(tops_[step], step), x[step], step - tops_[step]);
      }
      for (int k = 0; k < size_; ++k) b.at(k, j) = x[band_.places[k]];
    }
  }

  [[nodiscard]] InverseCost cost() const override {
    return {static_cast<double>(size_) * (band_.below + 2) * band_.width(),
            static_cast<double>(size_) * band_.width()};
  }

 private:
  Number& at(int row, int column) { return entries_.at(diagonal_ + row - column, column); }
  [[nodiscard]] const Number& at(int row, int column) const {
    return entries_.at(diagonal_ + row - column, column);
  }
  [[nodiscard]] int rows_below(int step) const { return std::min(band_.below, size_ - 1 - step); }

  // `last` is the last column that any pivot's row has reached. The diagonal is left inverted.
  bool eliminate(int step, int& last) {
    Number* const column = &at(step, step);
    int count = rows_below(step);
    while (count > 0 && column[count] == Number(0)) --count;
    auto pivot = static_cast<int>(
        std::ranges::max_element(column, column + count + 1, {}, size_of_entry<Number>) - column);
    if (size_of_entry(column[0]) >= kLeastDiagonalPivot * size_of_entry(column[pivot])) pivot = 0;
    if (column[pivot] == Number(0)) return false;
    pivots_[step] = step + pivot;
    std::swap(column[0], column[pivot]);
    column[0] = 1.0 / column[0];
    for (int i = 1; i <= count; ++i) column[i] = times(column[i], column[0]);
    last = std::clamp(step + pivot + band_.above, last, size_ - 1);
    for (int other = step + 1; other <= last; ++other) {
      Number* const target = &at(step, other);
      std::swap(target[0], target[pivot]);
      if (target[0] == Number(0)) continue;
      tops_[other] = std::min(tops_[other], step);
      subtract_multiple(target + 1, column + 1, target[0], count);
    }
    return true;
  }

  Band band_;
  int size_;
  int diagonal_;  // its row in entries_. Swaps widen the band above it by as much as lies below.
  arma::Mat<Number> entries_;
  // For each entry of the pattern.
  std::vector<int> rows_;
  std::vector<Number*> addresses_;
  arma::vec row_factors_;
  std::vector<int> pivots_;
  std::vector<int> tops_;  // the first row of each column of U
};

}  // namespace

template <class Number>
std::unique_ptr<SparseLu<Number>> band_lu(const SparsePattern& pattern) {
  const int size = count_of(pattern.starts) - 1;
  Band band =
      std::ranges::min(Band(pattern, places_by_node(size, pattern.nodes, false)),
                       Band(pattern, places_by_node(size, pattern.nodes, true)), {}, &Band::width);
  if (static_cast<double>(band.width()) * size > kMostBandEntries * count_of(pattern.rows))
    return nullptr;
  return std::make_unique<BandLu<Number>>(pattern, std::move(band));
}

template std::unique_ptr<SparseLu<double>> band_lu(const SparsePattern&);
template std::unique_ptr<SparseLu<std::complex<double>>> band_lu(const SparsePattern&);

}  // namespace nngp::inline dae
