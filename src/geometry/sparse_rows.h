#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "base/simd.h"
#include "base/statistics.h"

namespace nngp::inline geometry {

// The rows of a sparse matrix, built one after another.
struct SparseRows {
  std::vector<int> starts{0};
  std::vector<int> columns{};
  std::vector<double> weights{};
  // Each row sums to zero. It is then applied to differences, so an offset costs no digits.
  bool differences = false;

  [[nodiscard]] int size() const { return count_of(starts) - 1; }
  void add(int column, double weight) {
    columns.push_back(column);
    weights.push_back(weight);
  }
  // Adds so many entries, and returns their columns and weights to be filled in.
  std::pair<int*, double*> extend(int count) {
    columns.resize(columns.size() + count);
    weights.resize(columns.size());
    return {std::to_address(columns.end() - count), std::to_address(weights.end() - count)};
  }
  void reserve(size_t entries) {
    columns.reserve(entries);
    weights.reserve(entries);
  }
  void end_row() { starts.push_back(count_of(columns)); }

  [[nodiscard]] double row_times(int row, const double* x) const {
    const double base = differences && starts[row] < starts[row + 1] ? x[columns[starts[row]]] : 0;
    double sum = 0;
    for (int k = starts[row]; k < starts[row + 1]; ++k) sum += weights[k] * (x[columns[k]] - base);
    return sum;
  }

  // out = `count` rows from `first` on, times x.
  void apply(const double* x, int first, int count, Summed summed, double* out) const;

  // For several vectors at once. Column j of `x` has entry j of each, and so has the result.
  [[nodiscard]] arma::mat times(const arma::mat& x) const;
  // out += factor × one row's product with such vectors, whose entries begin at `x`.
  void add_row_times(int row, double factor, const double* x, uword vectors, double* out) const {
    for (int k = starts[row]; k < starts[row + 1]; ++k) {
      const double weight = factor * weights[k];
      const double* entries = x + columns[k] * vectors;
      for (uword i = 0; i < vectors; ++i) out[i] += weight * entries[i];
    }
  }
  [[nodiscard]] bool is_identity() const;

  // Some of the rows, in this order.
  [[nodiscard]] SparseRows picked(const arma::uvec& rows) const;
  // Σ |weight| for each row.
  [[nodiscard]] arma::vec norms() const;
  // AᵀA, where A has this many columns.
  [[nodiscard]] SparseRows gram(int width) const;
};

}  // namespace nngp::inline geometry
