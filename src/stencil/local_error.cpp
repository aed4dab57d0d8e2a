#include "stencil/local_error.h"

#include <algorithm>
#include <cmath>

namespace nngp {
namespace {

// The two rows of a cell as one. A short segment has no nodes to spare, so its lower degree drops.
SparseRows interpolant_differences(const Axis& axis, int degree) {
  SparseRows rows{.differences = true};
  for (const double middle : axis.cells().middles) {
    const int segment = axis.segment_at(middle);
    const int count = std::min(degree + 3, axis.starts[segment + 1] - axis.starts[segment]);
    for (const int fewer : {0, 2}) {
      const SparseRows one = axis.derivative({middle}, 0, count - fewer);
      for (size_t k = 0; k < one.columns.size(); ++k)
        rows.add(one.columns[k], fewer == 0 ? one.weights[k] : -one.weights[k]);
    }
    rows.end_row();
  }
  return rows;
}

}  // namespace

LocalError::LocalError(const GridSystem& system) : system_(system) {
  const Grid& grid = system.grid();
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    differences_.push_back(interpolant_differences(grid.axes[axis], grid.degree));
    std::vector<arma::vec> lengths;
    for (int other = 0; other < grid.dimension(); ++other) {
      const Axis& line = grid.axes[other];
      lengths.emplace_back((other == axis ? line.cells().widths : line.shares()) /
                           (line.upper - line.lower));
    }
    volumes_.push_back(outer_product(lengths));
  }
}

std::vector<arma::vec> LocalError::squares(const arma::vec& state, const arma::vec& scales) const {
  const Grid& grid = system_.grid();
  std::vector<arma::vec> result;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const uword inner = grid.stride(axis);
    const uword cells = differences_[axis].size();
    arma::vec worst(cells);
    for (int field = 0; field < count_of(system_.form().problem.fields); ++field) {
      if (scales[field] == 0) continue;
      const arma::vec errors = apply_along(differences_[axis], state(system_.span_of(field)),
                                           grid.stride(axis), grid.axes[axis].size()) /
                               scales[field];
      arma::vec sums(cells);
      for (uword k = 0; k < errors.n_elem; ++k)
        sums[k / inner % cells] += volumes_[axis][k] * errors[k] * errors[k];
      worst = arma::max(worst, sums);
    }
    result.push_back(worst);
  }
  return result;
}

double total_error(const std::vector<arma::vec>& squares) {
  double sum = 0;
  for (const arma::vec& along : squares) sum += arma::accu(along);
  return std::sqrt(sum);
}

}  // namespace nngp
