#include "geometry/grid.h"

#include <algorithm>

namespace nngp {
namespace {

// Appends Π weights at Σ column × stride, for one row of each of the first `axes` operators.
void add_product(const Grid& grid, const std::vector<SparseRows>& along,
                 const std::vector<int>& rows, int axes, int column, double weight,
                 SparseRows& out) {
  if (axes == 0) return out.add(column, weight);
  const SparseRows& last = along[axes - 1];
  const int stride = grid.stride(axes - 1);
  for (int k = last.starts[rows[axes - 1]]; k < last.starts[rows[axes - 1] + 1]; ++k)
    add_product(grid, along, rows, axes - 1, column + last.columns[k] * stride,
                weight * last.weights[k], out);
}

bool any_differences(const std::vector<SparseRows>& along) {
  return std::ranges::any_of(along, &SparseRows::differences);
}

}  // namespace

int Grid::stride(int axis) const {
  int product = 1;
  for (int below = 0; below < axis; ++below) product *= axes[below].size();
  return product;
}

arma::uvec Grid::layer(int axis, int position) const {
  const uword inner = stride(axis);
  arma::uvec nodes(size() / axes[axis].size());
  for (uword k = 0; k < nodes.n_elem; ++k)
    nodes[k] = k % inner + inner * (position + k / inner * axes[axis].size());
  return nodes;
}

arma::mat Grid::points() const {
  arma::mat result(dimension(), size());
  for (int axis = 0; axis < dimension(); ++axis)
    result.row(axis) =
        arma::repmat(arma::repelem(axes[axis].nodes, stride(axis), 1), size() / stride(axis + 1), 1)
            .t();
  return result;
}

arma::vec Grid::shares() const {
  std::vector<arma::vec> factors;
  for (const Axis& axis : axes) factors.emplace_back(axis.shares() / (axis.upper - axis.lower));
  return outer_product(factors);
}

SparseRows Grid::product(const std::vector<SparseRows>& along, const arma::uvec& nodes) const {
  SparseRows result{.differences = any_differences(along)};
  std::vector<int> rows(dimension());
  for (const uword node : nodes) {
    for (int axis = 0; axis < dimension(); ++axis) rows[axis] = index(static_cast<int>(node), axis);
    add_product(*this, along, rows, dimension(), 0, 1, result);
    result.end_row();
  }
  return result;
}

arma::vec Grid::at(const arma::mat& points, const arma::vec& values,
                   const std::vector<int>& orders) const {
  // So few at a time that their weights stay in cache, even in three dimensions.
  constexpr uword kBatch = 64;
  arma::vec result(points.n_cols);
  for (uword first = 0; first < points.n_cols; first += kBatch) {
    const SparseRows rows =
        rows_at(points.cols(first, std::min(first + kBatch, points.n_cols) - 1), orders);
    for (int row = 0; row < rows.size(); ++row)
      result[first + row] = rows.row_times(row, values.memptr());
  }
  return result;
}

SparseRows Grid::rows_at(const arma::mat& points, const std::vector<int>& orders) const {
  std::vector<SparseRows> along(dimension());
  for (int axis = 0; axis < dimension(); ++axis)
    along[axis] = axes[axis].derivative(points.row(axis).t(), orders[axis], degree + 1);
  SparseRows rows{.differences = any_differences(along)};
  for (int i = 0; i < static_cast<int>(points.n_cols); ++i) {
    add_product(*this, along, std::vector<int>(dimension(), i), dimension(), 0, 1, rows);
    rows.end_row();
  }
  return rows;
}

arma::vec Grid::on(const Grid& other, arma::vec values, const std::vector<int>& orders) const {
  for (int axis = 0; axis < dimension(); ++axis)
    values = apply_along(axes[axis].derivative(other.axes[axis].nodes, orders[axis], degree + 1),
                         values, other.stride(axis), axes[axis].size());
  return values;
}

arma::vec apply_along(const SparseRows& rows, const arma::vec& values, int inner, int length) {
  const uword outer = values.n_elem / inner / length;
  arma::vec result(outer * rows.size() * inner, arma::fill::none);
  double* next = result.memptr();
  for (uword slab = 0; slab < outer; ++slab) {
    for (int row = 0; row < rows.size(); ++row) {
      for (int i = 0; i < inner; ++i)
        *next++ = rows.row_times(row, &values[slab * length * inner + i], inner);
    }
  }
  return result;
}

arma::vec outer_product(const std::vector<arma::vec>& factors) {
  arma::vec product{1.0};
  for (const arma::vec& factor : factors) product = arma::vectorise(product * factor.t());
  return product;
}

}  // namespace nngp
