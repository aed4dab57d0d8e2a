#include "stencil/grid/error_indicator.h"

#include <algorithm>

namespace nngp::inline stencil {
namespace {

// A row for each cell. A short segment has no nodes to spare, so there both degrees drop.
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

class GridErrorIndicator final : public ErrorIndicator {
 public:
  explicit GridErrorIndicator(const Grid& grid) : grid_(grid) {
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

  [[nodiscard]] LocalErrors squares(const arma::vec& values, double scale) const override {
    LocalErrors result;
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      const int inner = grid_.stride(axis);
      const arma::vec errors =
          apply_along(differences_[axis], values, inner, grid_.axes[axis].size()) / scale;
      arma::vec& sums = result.emplace_back(differences_[axis].size());
      for (uword k = 0; k < errors.n_elem; ++k)
        sums[k / inner % sums.n_elem] += volumes_[axis][k] * errors[k] * errors[k];
    }
    return result;
  }

  [[nodiscard]] arma::vec worst_place(const LocalErrors& squares) const override {
    arma::vec place(grid_.dimension());
    for (int axis = 0; axis < grid_.dimension(); ++axis)
      place[axis] = grid_.axes[axis].cells().middles[squares[axis].index_max()];
    return place;
  }

  [[nodiscard]] arma::vec integrand(const arma::vec& squares) const override { return squares; }
  [[nodiscard]] arma::vec time_mean(const arma::vec& integral, double duration) const override {
    return 1 / duration * integral;
  }

  // The errors of a grid are smooth, and the finer solve's are far the smaller.
  [[nodiscard]] double least_std(const LocalErrors& /*squares*/) const override { return 0; }

 private:
  const Grid& grid_;
  // By axis: the differences, and the share of the volume that each stands for.
  std::vector<SparseRows> differences_;
  std::vector<arma::vec> volumes_;
};

}  // namespace

std::unique_ptr<ErrorIndicator> grid_error_indicator(const Grid& grid) {
  return std::make_unique<GridErrorIndicator>(grid);
}

}  // namespace nngp::inline stencil
