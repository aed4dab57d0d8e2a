#include "geometry/sparse_rows.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace nngp::inline geometry {

arma::mat SparseRows::times(const arma::mat& x) const {
  arma::mat product(x.n_rows, size());
  for (int row = 0; row < size(); ++row)
    add_row_times(row, 1, x.memptr(), x.n_rows, product.colptr(row));
  return product;
}

bool SparseRows::is_identity() const {
  for (int row = 0; row < size(); ++row) {
    if (starts[row + 1] != row + 1 || columns[row] != row || weights[row] != 1) return false;
  }
  return true;
}

SparseRows SparseRows::picked(const arma::uvec& rows) const {
  SparseRows result{.differences = differences};
  for (const uword row : rows) {
    for (int k = starts[row]; k < starts[row + 1]; ++k) result.add(columns[k], weights[k]);
    result.end_row();
  }
  return result;
}

arma::vec SparseRows::norms() const {
  arma::vec sums(size());
  for (int row = 0; row < size(); ++row) {
    for (int k = starts[row]; k < starts[row + 1]; ++k) sums[row] += std::abs(weights[k]);
  }
  return sums;
}

// In four sums, as each addition waits for the last.
void SparseRows::apply(const double* x, int first, int count, Summed summed, double* out) const {
  for (int row = first; row < first + count; ++row) {
    const int end = starts[row + 1];
    int k = starts[row];
    const double base = differences && k < end ? x[columns[k]] : 0;
    const auto term = [&](int entry) { return weights[entry] * (x[columns[entry]] - base); };
    std::array<double, 4> sums{};
    for (; k + 4 <= end && summed == Summed::kTerms; k += 4) {
      sums[0] += term(k);
      sums[1] += term(k + 1);
      sums[2] += term(k + 2);
      sums[3] += term(k + 3);
    }
    for (; k < end; ++k) sums[0] += summed == Summed::kTerms ? term(k) : std::abs(term(k));
    *out++ = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
}

// Gustavson's product: row i of AᵀA sums the rows of A that have an entry in column i.
SparseRows SparseRows::gram(int width) const {
  std::vector<std::vector<std::pair<int, double>>> by_column(width);
  for (int row = 0; row < size(); ++row) {
    for (int k = starts[row]; k < starts[row + 1]; ++k)
      by_column[columns[k]].emplace_back(row, weights[k]);
  }
  SparseRows result{.differences = differences};
  std::vector<double> sums(width);
  std::vector<int> last_met(width, -1);
  for (int i = 0; i < width; ++i) {
    for (const auto& [row, weight] : by_column[i]) {
      for (int k = starts[row]; k < starts[row + 1]; ++k) {
        if (std::exchange(last_met[columns[k]], i) != i) result.columns.push_back(columns[k]);
        sums[columns[k]] += weight * weights[k];
      }
    }
    std::sort(result.columns.begin() + result.starts.back(), result.columns.end());
    for (int k = result.starts.back(); k < count_of(result.columns); ++k)
      result.weights.push_back(std::exchange(sums[result.columns[k]], 0));
    result.end_row();
  }
  return result;
}

}  // namespace nngp::inline geometry
