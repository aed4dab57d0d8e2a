#include "geometry/grid.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/parallel.h"
#include "geometry/shape/cloud.h"
#include "geometry/shape/quadrature.h"

namespace nngp {
namespace {

// Appends Π weights at Σ column × stride, for one row of each of the first `factors` operators. A
// cloud's comes first.
void add_product(const Grid& grid, const std::vector<SparseRows>& along,
                 const std::vector<int>& rows, int factors, int column, double weight,
                 SparseRows& out) {
  if (factors == 0) return out.add(column, weight);
  const SparseRows& last = along[factors - 1];
  const int axis = factors - (grid.cloud ? 2 : 1);
  const int stride = axis < 0 ? 1 : grid.stride(axis);
  for (int k = last.starts[rows[factors - 1]]; k < last.starts[rows[factors - 1] + 1]; ++k)
    add_product(grid, along, rows, factors - 1, column + last.columns[k] * stride,
                weight * last.weights[k], out);
}

bool any_differences(const std::vector<SparseRows>& along) {
  return std::ranges::any_of(along, &SparseRows::differences);
}

std::vector<int> scattered_orders(const Grid& grid, const std::vector<int>& orders) {
  return {orders.begin(), orders.begin() + grid.scattered()};
}

}  // namespace

int Grid::scattered() const { return cloud ? cloud->dimension() : 0; }

Box Grid::bounds() const {
  Box box = cloud ? cloud->shape().design().box : Box{};
  for (const Axis& axis : axes) box = box.extended(axis.lower, axis.upper);
  return box;
}

int Grid::stride(int axis) const {
  int product = cloud ? cloud->size() : 1;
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
  if (cloud)
    result.head_rows(scattered()) = arma::repmat(cloud->points(), 1, size() / cloud->size());
  for (int axis = 0; axis < count_of(axes); ++axis)
    result.row(scattered() + axis) =
        arma::repmat(arma::repelem(axes[axis].nodes, stride(axis), 1), size() / stride(axis + 1), 1)
            .t();
  return result;
}

arma::vec Grid::separable(const std::function<arma::vec(const arma::vec&)>& factor) const {
  const Box box = bounds();
  std::vector<arma::vec> factors{arma::ones(stride(0))};
  for (int axis = 0; axis < scattered(); ++axis)
    factors[0] %= factor((cloud->points().row(axis).t() - box.lower[axis]) / box.width(axis));
  for (const Axis& axis : axes)
    factors.push_back(factor((axis.nodes - axis.lower) / (axis.upper - axis.lower)));
  return outer_product(factors);
}

arma::vec Grid::shares() const {
  std::vector<arma::vec> factors;
  if (cloud) factors.push_back(cloud->shares());
  for (const Axis& axis : axes) factors.emplace_back(axis.shares() / (axis.upper - axis.lower));
  return outer_product(factors);
}

arma::vec Grid::mean_weights() const {
  std::vector<arma::vec> factors;
  if (cloud) {
    const ShapeRule rule = mean_rule(cloud->shape());
    const SparseRows rows = cloud->rows_at(rule.points, std::vector<int>(scattered()));
    arma::vec& sums = factors.emplace_back(cloud->size());
    for (int row = 0; row < rows.size(); ++row) {
      for (int k = rows.starts[row]; k < rows.starts[row + 1]; ++k)
        sums[rows.columns[k]] += rule.weights[row] * rows.weights[k];
    }
  }
  for (const Axis& axis : axes)
    factors.emplace_back(axis.integral(degree + 1) / (axis.upper - axis.lower));
  return outer_product(factors);
}

double Grid::unit_derivative(const std::vector<int>& orders) const {
  const Box box = bounds();
  double size = 1;
  for (int axis = 0; axis < dimension(); ++axis) size /= std::pow(box.width(axis), orders[axis]);
  return size;
}

arma::mat Grid::snapped(arma::mat points) const {
  for (uword i = 0; i < points.n_cols && cloud; ++i) {
    if (const std::optional<Place> inside =
            cloud->shape().snapped(Place::of(points.colptr(i), scattered())))
      std::copy_n(inside->x.begin(), scattered(), points.colptr(i));
  }
  for (int axis = 0; axis < count_of(axes); ++axis)
    points.row(scattered() + axis).transform([&](double x) { return axes[axis].snapped(x); });
  return points;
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
  if (cloud && axes.empty()) return cloud->at(snapped(points), values, orders);
  // So few at a time that their weights stay in cache, even in three dimensions; but on a cloud so
  // many that they share patches.
  const int batch = cloud ? 4096 : 64;
  constexpr int kPointsForAThread = 4096;
  arma::vec result(points.n_cols);
  parallel_chunks(count_of(result), kPointsForAThread, [&](int start, int count) {
    for (int first = start; first < start + count; first += batch) {
      const SparseRows rows =
          rows_at(points.cols(first, std::min(first + batch, start + count) - 1), orders);
      for (int row = 0; row < rows.size(); ++row)
        result[first + row] = rows.row_times(row, values.memptr());
    }
  });
  return result;
}

SparseRows Grid::rows_at(const arma::mat& points, const std::vector<int>& orders) const {
  std::vector<SparseRows> along;
  if (cloud) along.push_back(cloud->rows_at(snapped(points), scattered_orders(*this, orders)));
  for (int axis = scattered(); axis < dimension(); ++axis)
    along.push_back(
        axes[axis - scattered()].derivative(points.row(axis).t(), orders[axis], degree + 1));
  SparseRows rows{.differences = any_differences(along)};
  for (int i = 0; i < static_cast<int>(points.n_cols); ++i) {
    add_product(*this, along, std::vector<int>(along.size(), i), count_of(along), 0, 1, rows);
    rows.end_row();
  }
  return rows;
}

arma::vec Grid::on(const Grid& other, arma::vec values, const std::vector<int>& orders) const {
  const std::vector<int> own = scattered_orders(*this, orders);
  if (cloud && (cloud != other.cloud || std::ranges::max(own) > 0))
    values = axes.empty() ? cloud->at(other.cloud->points(), values, own)
                          : apply_along(cloud->rows_at(other.cloud->points(), own), values, 1,
                                        cloud->size());
  for (int axis = 0; axis < count_of(axes); ++axis)
    values = apply_along(
        axes[axis].derivative(other.axes[axis].nodes, orders[scattered() + axis], degree + 1),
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
