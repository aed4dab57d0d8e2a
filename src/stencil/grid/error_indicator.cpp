#include "stencil/grid/error_indicator.h"

#include <algorithm>

#include "base/process/parallel.h"
#include "geometry/kronecker_rows.h"

namespace nngp::inline stencil {
namespace {

// A jump in a flow spreads a relative error of up to twice this many times the spacing there.
constexpr double kStdPerSpacing = 1.5;

// A row for each cell. A short segment has no nodes to spare, so there both degrees drop.
SparseRows interpolant_differences(const Axis& axis, int degree) {
  SparseRows rows{.differences = true};
  for (const double middle : axis.cells().middles) {
    const int segment = axis.segment_at(middle);
    const int count = std::min(degree + 3, axis.starts[segment + 1] - axis.starts[segment]);
    // The shorter stencil lies within the longer.
    SparseRows longer = axis.derivative({middle}, 0, count);
    const SparseRows shorter = axis.derivative({middle}, 0, count - 2);
    for (size_t k = 0; k < shorter.columns.size(); ++k)
      longer.weights[std::ranges::find(longer.columns, shorter.columns[k]) -
                     longer.columns.begin()] -= shorter.weights[k];
    for (int k = 0; k < count; ++k) rows.add(longer.columns[k], longer.weights[k]);
    rows.end_row();
  }
  return rows;
}

// 0 for each point from which the stencils reach one of these places, and else 1.
arma::vec out_of_reach(const Grid& middles, const std::vector<Box>& centres) {
  arma::vec regular = arma::ones(middles.size());
  for (const Box& centre : centres) {
    std::vector<arma::vec> reached;
    for (int other = 0; other < middles.dimension(); ++other) {
      const arma::vec& places = middles.axes[other].nodes;
      const auto nearest = static_cast<int>(arma::abs(places - centre.lower[other]).index_min());
      arma::vec& marks = reached.emplace_back(places.n_elem);
      for (int k = 0; k < count_of(marks); ++k)
        marks[k] =
            centre.width(other) > 0 || std::abs(k - nearest) <= middles.degree / 2 + 1 ? 1 : 0;
    }
    regular %= 1 - outer_product(reached);
  }
  return regular;
}

// As a share of the width: the widest of the few cells that are nearest.
double spacing_about(const Axis& axis, double place) {
  const Axis::Cells cells = axis.cells();
  const arma::uvec order = arma::sort_index(arma::abs(cells.middles - place));
  return cells.widths(order.head(std::min<uword>(order.n_elem, 5))).max() /
         (axis.upper - axis.lower);
}

class GridErrorIndicator final : public ErrorIndicator {
 public:
  GridErrorIndicator(const FirstOrderSystem& pde, const Grid& grid) : grid_(grid) {
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const std::vector<SparseRows> along =
          grid.acting_along(axis, interpolant_differences(grid.axes[axis], grid.degree));
      cells_.push_back(along[axis].size());
      differences_.emplace_back(grid, along);
      std::vector<arma::vec> lengths;
      for (int other = 0; other < grid.dimension(); ++other) {
        const Axis& line = grid.axes[other];
        lengths.emplace_back((other == axis ? line.cells().widths : line.shares()) /
                             (line.upper - line.lower));
      }
      volumes_.push_back(outer_product(lengths));
      for (const Box& jump : pde.jumps) {
        if (jump.width(axis) == 0)
          least_std_ = std::max(least_std_,
                                kStdPerSpacing * spacing_about(grid.axes[axis], jump.lower[axis]));
      }
      if (pde.singular.centres.empty()) continue;
      Grid middles = grid;
      middles.axes[axis].nodes = grid.axes[axis].cells().middles;
      const arma::vec outside = pde.singular.outside(middles.points());
      volumes_.back() %= out_of_reach(middles, pde.jumps);
      pressure_volumes_.emplace_back(volumes_.back() % outside);
    }
  }

  [[nodiscard]] LocalErrors squares(const arma::vec& values, double scale,
                                    bool is_pressure) const override {
    const std::vector<arma::vec>& volumes =
        is_pressure && !pressure_volumes_.empty() ? pressure_volumes_ : volumes_;
    LocalErrors result;
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      const KroneckerRows& rows = differences_[axis];
      const int line = rows.line();
      arma::vec terms(rows.size(), arma::fill::none);
      parallel_blocks(rows.size(), rows.block(), rows.operations() + 2, [&](int first, int count) {
        double* const own = &terms[first];
        rows.apply(values.memptr(), first, count, Summed::kTerms, own);
        std::transform(own, own + count, own,
                       [unit = 1 / scale](double error) { return unit * error; });
        elementwise(Elementwise::kMultiply, own, own, own, count);
      });
      arma::vec& sums = result.emplace_back(cells_[axis]);
      const int inner = grid_.stride(axis);
      for (int first = 0; first < rows.size(); first += axis == 0 ? line : inner) {
        if (axis == 0) {
          elementwise(Elementwise::kAddProduct, &volumes[0][first], &terms[first], sums.memptr(),
                      line);
        } else {
          sums[first / inner % cells_[axis]] +=
              inner_product(&volumes[axis][first], &terms[first], inner);
        }
      }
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

  // The errors of a grid are smooth, and the finer solve's are far the smaller. But that from a
  // jump in a flow varies from grid to grid, so two may agree by chance.
  [[nodiscard]] double least_std(const LocalErrors& /*squares*/) const override {
    return least_std_;
  }

 private:
  const Grid& grid_;
  double least_std_ = 0;
  // By axis: its cells, the differences, and the share of the volume that each stands for.
  std::vector<int> cells_;
  std::vector<KroneckerRows> differences_;
  std::vector<arma::vec> volumes_;
  std::vector<arma::vec> pressure_volumes_;  // zero at singular places, if there are any
};

}  // namespace

std::unique_ptr<ErrorIndicator> grid_error_indicator(const FirstOrderSystem& pde,
                                                     const Grid& grid) {
  return std::make_unique<GridErrorIndicator>(pde, grid);
}

}  // namespace nngp::inline stencil
