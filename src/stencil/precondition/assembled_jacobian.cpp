#include "stencil/precondition/assembled_jacobian.h"

#include <algorithm>
#include <cmath>
#include <new>
#include <numeric>
#include <span>
#include <utility>

#include "base/process/resources.h"

namespace nngp::inline stencil {

namespace {

// Low-order stencils are within a factor of three of the others on diffusion.
constexpr double kLowOrderIterations = 2.5;
// For each entry of the factors, the work of finding the pattern and an order for it.
constexpr double kAnalysisOperations = 10;

// From the counts of nested dissection (George 1973), with the constants that minimum degree
// reaches on grids. A separator has `side` nodes, and `depth` unknowns through it at each.
LuChoice expected_lu(const DiscreteSystem& system, bool low_order) {
  const Grid& grid = system.grid();
  const int dimension = grid.dimension();
  if (dimension < 2) return {{}, false};
  arma::vec reaches(system.pde().fields.size());
  for (const LinearRows* part : system.linear_rows()) {
    for (const LinearRows::Term& term : part->terms) {
      if (term.stencil->size() != grid.size() || term.input.field >= count_of(reaches)) continue;
      double& reach = reaches[term.input.field];
      reach = std::max(reach, term.stencil->reach(dimension, low_order));
    }
  }
  const double depth = std::max(arma::accu(reaches), 1.0);
  const double nodes = grid.size();
  const double side = grid.cloud ? std::pow(nodes, 1 - 1.0 / dimension)
                                 : nodes / std::ranges::max(grid.axes, {}, &Axis::size).size();
  const double entries =
      depth * depth * nodes * (dimension == 2 ? 6 * std::log2(side) : 14 * std::sqrt(side));
  const double flops =
      std::pow(depth, 3) * nodes * (dimension == 2 ? 20 * side : 14 * std::pow(side, 1.5));
  const double size = system.size();  // no factors cost more than dense ones
  return choose_lu(size, std::min(entries, size * size),
                   std::min(flops, 2 * std::pow(size, 3) / 3));
}

}  // namespace

template <class Visit>
void AssembledJacobian::for_entries(const Visit& visit) const {
  const int nodes = system_.grid().size();
  for (const LinearRows* part : system_.linear_rows()) {
    for (const LinearRows::Term& term : part->terms) {
      const SparseRows& stencil = low_order_ ? term.stencil->low_order() : term.stencil->weights();
      for (int k = 0; k < count_of(part->rows); ++k) {
        for (int entry = stencil.starts[k]; entry < stencil.starts[k + 1] && part->rows[k] >= 0;
             ++entry)
          visit(term, k, part->rows[k], term.input.field * nodes + stencil.columns[entry],
                stencil.weights[entry]);
      }
    }
  }
}

AssembledJacobian::AssembledJacobian(const DiscreteSystem& system, bool low_order)
    : system_(system),
      low_order_(low_order),
      choice_(expected_lu(system, low_order)),
      forecast_{kAnalysisOperations * choice_.cost.solve, choice_.cost,
                low_order ? kLowOrderIterations : 0} {}

void AssembledJacobian::find_pattern() {
  // The entries are counted into their columns, and then each column's are merged by row.
  std::vector<size_t> firsts(system_.size() + 1);
  for_entries([&](const LinearRows::Term&, int, int, int column, double) { ++firsts[column + 1]; });
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  std::vector<int> places(firsts.back());  // first their rows, and then their places in the pattern
  std::vector<size_t> next = firsts;
  for_entries([&](const LinearRows::Term&, int, int row, int column, double) {
    places[next[column]++] = row;
  });
  SparsePattern pattern{{0}, {}, choice_.fills_in, system_.grid().size()};
  std::vector<int> place_of_row(system_.size(), -1);
  for (int column = 0; column < system_.size(); ++column) {
    const std::span<int> own(places.data() + firsts[column], firsts[column + 1] - firsts[column]);
    const int start = pattern.starts.back();
    for (const int row : own) {
      if (place_of_row[row] < start) pattern.rows.push_back(row);
      place_of_row[row] = start;
    }
    std::sort(pattern.rows.begin() + start, pattern.rows.end());
    for (int place = start; place < count_of(pattern.rows); ++place)
      place_of_row[pattern.rows[place]] = place;
    for (int& entry : own) entry = place_of_row[entry];
    pattern.starts.push_back(count_of(pattern.rows));
  }
  positions_.reserve(places.size());
  for_entries([&](const LinearRows::Term&, int, int, int column, double) {
    positions_.push_back(places[firsts[column]++]);
  });
  pencil_.pattern = std::make_shared<const SparsePattern>(std::move(pattern));
}

const SparsePencil& AssembledJacobian::pencil(long serial) {
  if (std::exchange(serial_, serial) == serial) return pencil_;
  // Past the machine's memory a process may be killed before an allocation fails.
  if (sizeof(double) * choice_.cost.solve > available_memory()) throw std::bad_alloc();
  if (!pencil_.pattern) find_pattern();
  pencil_.stiffness.zeros(pencil_.pattern->rows.size());
  pencil_.mass.zeros(pencil_.pattern->rows.size());
  const int* position = positions_.data();
  for_entries([&](const LinearRows::Term& term, int k, int, int, double weight) {
    (term.input.rate ? pencil_.mass : pencil_.stiffness)[*position++] += term.slope[k] * weight;
  });
  return pencil_;
}

}  // namespace nngp::inline stencil
