#include "stencil/local_error.h"

#include "geometry/shape/cloud.h"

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

// This brings a cloud's sum to a few times the error of smooth problems.
constexpr double kErrorPerRoughness = 8;
// Along a wall with a condition on a derivative, what the stencils miss has one sign and adds up,
// and nothing screens it.
constexpr double kFluxWallWeight = 15;

// What a node's stencil misses acts as a point source, whose effect does not fall with the spacing
// in a plane, and falls as it does in space. The smallest cells, at singular corners, count for
// less, since the corner screens them.
arma::vec weights_of_nodes(const GridSystem& system) {
  const Cloud& cloud = *system.grid().cloud;

  const arma::vec lengths = arma::pow(cloud.shares(), 1.0 / cloud.dimension());
  arma::vec weights = cloud.dimension() == 2 ? arma::vec(lengths / lengths.max())
                                             : arma::vec(arma::square(lengths));
  std::vector<bool> has_flux(cloud.size());
  for (size_t part = system.form().fields.size(); part < system.formulas().size(); ++part) {
    const LinearRows& rows = system.formulas()[part].linear();
    if (std::ranges::none_of(rows.terms,
                             [](const LinearRows::Term& term) { return term.input.order() > 0; }))
      continue;
    for (const int row : rows.rows) has_flux[row % cloud.size()] = true;
  }
  const std::vector<WallPoint>& walls = cloud.scatter().walls;
  for (int node = 0; node < cloud.first_inner(); ++node) {
    const int wall = node < count_of(walls) ? node : cloud.scatter().stems[node - walls.size()];
    if (has_flux[node] || has_flux[wall] || walls[wall].twin >= 0)
      weights[node] = kFluxWallWeight * (cloud.dimension() == 2 ? 1 : weights[node]);
  }
  return kErrorPerRoughness * kErrorPerRoughness * weights;
}

}  // namespace

LocalError::LocalError(const GridSystem& system) : system_(system) {
  const Grid& grid = system.grid();
  if (grid.cloud) volumes_.push_back(weights_of_nodes(system));
  for (int axis = 0; axis < count_of(grid.axes); ++axis) {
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
  for (int axis = 0; axis < count_of(volumes_); ++axis) {
    const SparseRows& differences = grid.cloud ? system_.roughness() : differences_[axis];
    const int inner = grid.cloud ? 1 : grid.stride(axis);
    const int length = grid.cloud ? grid.size() : grid.axes[axis].size();
    const uword cells = differences.size();
    arma::vec worst(cells);
    for (int field = 0; field < count_of(system_.form().problem.fields); ++field) {
      if (scales[field] == 0) continue;
      const arma::vec errors =
          apply_along(differences, state(system_.span_of(field)), inner, length) / scales[field];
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
