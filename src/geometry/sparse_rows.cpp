#include "geometry/sparse_rows.h"

#include <cmath>

namespace nngp {

arma::mat SparseRows::times(const arma::mat& x) const {
  arma::mat product(x.n_rows, size());
  for (int row = 0; row < size(); ++row)
    add_row_times(row, 1, x.memptr(), x.n_rows, product.colptr(row));
  return product;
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

arma::vec SparseRows::magnitudes(const double* x) const {
  arma::vec sums(size());
  for (int row = 0; row < size(); ++row) {
    for (int k = starts[row]; k < starts[row + 1]; ++k)
      sums[row] +=
          std::abs(weights[k] * (x[columns[k]] - (differences ? x[columns[starts[row]]] : 0)));
  }
  return sums;
}

SparseRows SparseRows::gram(int width) const {
  arma::umat places(2, columns.size());
  for (int row = 0; row < size(); ++row) {
    for (int k = starts[row]; k < starts[row + 1]; ++k) {
      places(0, k) = row;
      places(1, k) = columns[k];
    }
  }
  const arma::sp_mat matrix(true, places, arma::vec(weights), size(), width);
  const arma::sp_mat product = matrix.t() * matrix;
  SparseRows result{.differences = differences};
  for (int row = 0; row < width; ++row) {
    for (auto entry = product.begin_col(row); entry != product.end_col(row); ++entry)
      result.add(static_cast<int>(entry.row()), *entry);
    result.end_row();
  }
  return result;
}

}  // namespace nngp
