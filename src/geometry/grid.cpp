#include "geometry/grid.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/process/parallel.h"
#include "geometry/cloud/cloud.h"
#include "geometry/quadrature/rules.h"

namespace nngp::inline geometry {
namespace {

// The products of one row from each of some operators. Theirs are entries of an array, in which the
// first operator's vary fastest.
class RowProduct {
 public:
  RowProduct(const Grid& grid, const std::vector<SparseRows>& along)
      : along_(along), rows_(along.size()) {
    if (grid.cloud) strides_.push_back(1);
    for (int axis = 0; axis < count_of(grid.axes); ++axis) strides_.push_back(grid.stride(axis));
  }

  // Which row of each.
  std::vector<int>& rows() { return rows_; }

  void append_to(SparseRows& out) const {
    if (along_.empty()) out.add(0, 1);
    for_runs([&](const int* columns, const double* weights, int count, int offset, double factor) {
      const auto [new_columns, new_weights] = out.extend(count);
      for (int k = 0; k < count; ++k) {
        new_columns[k] = offset + columns[k];
        new_weights[k] = factor * weights[k];
      }
    });
    out.end_row();
  }

  // As SparseRows::row_times.
  [[nodiscard]] double times(const double* x, bool differences) const {
    if (along_.empty()) return *x;
    std::optional<double> base;
    double sum = 0;
    for_runs([&](const int* columns, const double* weights, int count, int offset, double factor) {
      if (!base) base = differences ? x[offset + columns[0]] : 0;
      double part = 0;
      for (int k = 0; k < count; ++k) part += weights[k] * (x[offset + columns[k]] - *base);
      sum += factor * part;
    });
    return sum;
  }

 private:
  // Calls visit with the first operator's row, for each combination of the others' entries.
  template <class Visit>
  void for_runs(const Visit& visit) const {
    if (!along_.empty()) for_runs(visit, count_of(along_) - 1, 0, 1);
  }

  template <class Visit>
  void for_runs(const Visit& visit, int last, int offset, double factor) const {
    const SparseRows& own = along_[last];
    const int first = own.starts[rows_[last]];
    const int end = own.starts[rows_[last] + 1];
    if (last == 0)
      return visit(&own.columns[first], &own.weights[first], end - first, offset, factor);
    for (int k = first; k < end; ++k)
      for_runs(visit, last - 1, offset + own.columns[k] * strides_[last], factor * own.weights[k]);
  }

  const std::vector<SparseRows>& along_;
  std::vector<int> strides_;
  std::vector<int> rows_;
};

bool any_differences(const std::vector<SparseRows>& along) {
  return std::ranges::any_of(along, &SparseRows::differences);
}

std::vector<int> scattered_orders(const Grid& grid, const std::vector<int>& orders) {
  return {orders.begin(), orders.begin() + grid.scattered()};
}

// For the cloud and for each axis, a row for each point.
std::vector<SparseRows> rows_along(const Grid& grid, const arma::mat& points,
                                   const std::vector<int>& orders) {
  std::vector<SparseRows> along;
  if (grid.cloud)
    along.push_back(
        grid.cloud->rows_at(points.head_rows(grid.scattered()), scattered_orders(grid, orders)));
  for (int axis = grid.scattered(); axis < grid.dimension(); ++axis)
    along.push_back(grid.axes[axis - grid.scattered()].derivative(points.row(axis).t(),
                                                                  orders[axis], grid.degree + 1));
  return along;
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
    Quadrature rule = quadrature_on(*cloud);
    rule.weights /= arma::accu(rule.weights);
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

std::vector<SparseRows> Grid::acting_along(int axis, SparseRows rows) const {
  std::vector<SparseRows> factors(axes.size());
  for (size_t k = 0; k < axes.size(); ++k) factors[k] = axes[k].at_nodes(0, 1);
  factors[axis] = std::move(rows);
  return factors;
}

SparseRows Grid::product(const std::vector<SparseRows>& along, const arma::uvec& nodes) const {
  SparseRows result{.differences = any_differences(along)};
  RowProduct row(*this, along);
  for (const uword node : nodes) {
    for (int axis = 0; axis < dimension(); ++axis)
      row.rows()[axis] = index(static_cast<int>(node), axis);
    row.append_to(result);
  }
  return result;
}

arma::vec Grid::at(const arma::mat& points, const arma::vec& values,
                   const std::vector<int>& orders) const {
  if (cloud && axes.empty()) return cloud->at(points, values, orders);
  // So many that a cloud's share patches, and that a thread is worth its start.
  constexpr int kPointsAtATime = 4096;
  arma::vec result(points.n_cols);
  parallel_chunks(count_of(result), kPointsAtATime, [&](int first, int count) {
    const std::vector<SparseRows> along =
        rows_along(*this, points.cols(first, first + count - 1), orders);
    RowProduct row(*this, along);
    for (int i = 0; i < count; ++i) {
      std::ranges::fill(row.rows(), i);
      result[first + i] = row.times(values.memptr(), any_differences(along));
    }
  });
  return result;
}

SparseRows Grid::rows_at(const arma::mat& points, const std::vector<int>& orders) const {
  const std::vector<SparseRows> along = rows_along(*this, points, orders);
  SparseRows rows{.differences = any_differences(along)};
  RowProduct row(*this, along);
  for (int i = 0; i < static_cast<int>(points.n_cols); ++i) {
    std::ranges::fill(row.rows(), i);
    row.append_to(rows);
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
  for (uword slab = 0; slab < outer; ++slab, next += ptrdiff_t{rows.size()} * inner) {
    const double* const own = values.memptr() + slab * length * inner;
    if (inner == 1) rows.apply(own, 0, rows.size(), Summed::kTerms, next);
    for (int row = 0; row < rows.size() && inner > 1; ++row) {
      const int start = rows.starts[row];
      combine_arrays({&rows.columns[start], &rows.weights[start], rows.starts[row + 1] - start,
                      inner, rows.differences},
                     Summed::kTerms, own, next + ptrdiff_t{row} * inner, inner);
    }
  }
  return result;
}

arma::vec outer_product(const std::vector<arma::vec>& factors) {
  arma::vec product{1.0};
  for (const arma::vec& factor : factors) product = arma::vectorise(product * factor.t());
  return product;
}

}  // namespace nngp::inline geometry
