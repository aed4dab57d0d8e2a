#include "stencil/grid/table_slopes.h"

#include <algorithm>

#include "formula/lookup.h"
#include "formula/program.h"
#include "stencil/grid/discretisation.h"

namespace nngp::inline stencil {
namespace {

bool has_knot_within_a_segment(const Axis& axis, const arma::vec& knots) {
  return std::ranges::any_of(knots, [&](double knot) {
    const int segment = axis.segment_at(knot);
    const int first = axis.starts[segment];
    const int last = axis.starts[segment + 1] - 1;
    return knot > std::midpoint(axis.nodes[first], axis.nodes[first + 1]) &&
           knot < std::midpoint(axis.nodes[last - 1], axis.nodes[last]);
  });
}

// The axis of the grid that an argument of a table is, or -1.
int axis_of(const FirstOrderSystem& pde, const Formula& argument) {
  const auto found = std::ranges::find(pde.axes, argument.node().slot);
  return found == pde.axes.end() ? -1 : static_cast<int>(found - pde.axes.begin());
}

// A table whose knots are the nodes.
std::optional<Formula> slope_by_stencils(const FirstOrderSystem& pde, const Grid& grid,
                                         const Formula::Node& node) {
  Lookup source = *node.table;
  const auto sampled = std::make_shared<Lookup>();
  Grid places;
  std::vector<int> wanted;
  for (int k = 0; k < count_of(node.arguments); ++k) {
    const int axis = axis_of(pde, node.arguments[k]);
    places.axes.push_back(axis >= 0 ? grid.axes[axis] : Axis{0, 0, source.knots[k], {}});
    sampled->knots.push_back(places.axes.back().nodes);
    const unsigned bit = source.differentiated & 1U << k;
    if (axis < 0) sampled->differentiated |= bit;
    if (axis >= 0 && bit != 0 && has_knot_within_a_segment(grid.axes[axis], source.knots[k]))
      wanted.push_back(k);
  }
  if (wanted.empty()) return std::nullopt;
  source.differentiated &= ~sampled->differentiated;
  for (const int k : wanted) source.differentiated &= ~(1U << k);
  const arma::mat points = places.points();
  sampled->values.set_size(points.n_cols);
  for (uword i = 0; i < points.n_cols; ++i) sampled->values[i] = source.at(points.colptr(i));
  for (const int k : wanted)
    sampled->values = apply_along(places.axes[k].at_nodes(1, stencil_width(grid, 1)),
                                  sampled->values, places.stride(k), places.axes[k].size());
  return look_up(sampled, node.arguments);
}

}  // namespace

Formula with_slopes_by_stencils(const FirstOrderSystem& pde, const Grid& grid,
                                const Formula& formula) {
  return formula.substitute([&](const Formula& part) -> std::optional<Formula> {
    const Formula::Node& node = part.node();
    if (!node.table || node.table->differentiated == 0 || grid.cloud) return std::nullopt;
    return slope_by_stencils(pde, grid, node);
  });
}

}  // namespace nngp::inline stencil
