#include "stencil/precondition/line_conditions.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline stencil {
namespace {

// Weights that differ by less than this change a preconditioner's spectrum by about as much.
constexpr double kLikeWeights = 0.05;
// The sum of a row sets the lowest eigenvalue, which may be out by this factor.
constexpr double kLikeSums = 2;
constexpr double kRoundedSum = 1e-11;  // of a row that vanishes on constants

double level_weight(const LineRow& row) {
  double sum = 0;
  for (const auto& [position, weight] : row) sum += weight;
  return std::abs(sum) < kRoundedSum ? 0 : std::abs(sum);
}

bool have_like_weights(const LineRow& a, const LineRow& b) {
  const auto are_within = [&](double sign) {
    LineRow difference = a;
    for (const auto& [position, weight] : b) difference[position] -= sign * weight;
    return std::ranges::all_of(
        difference, [](const auto& entry) { return std::abs(entry.second) < kLikeWeights; });
  };
  return are_within(1) || are_within(-1);
}

// False if it is zero.
bool normalise(LineRow& row) {
  double largest = 0;
  for (const auto& [position, weight] : row) largest = std::max(largest, std::abs(weight));
  for (auto& [position, weight] : row) weight /= largest;
  return largest > 0;
}

// For each node whose row a condition has taken, the axis that it is in a taken layer of. That is
// -1 on an edge, where there are several. Empty if it is in none.
std::optional<std::map<int, int>> axes_of_taken(const Grid& grid, const std::vector<int>& rows) {
  std::vector<std::vector<int>> counts;
  for (const Axis& axis : grid.axes) counts.emplace_back(axis.size());
  std::map<int, int> axes;
  for (int node = 0; node < count_of(rows); ++node) {
    if (rows[node] >= 0) continue;
    axes.emplace_hint(axes.end(), node, -1);
    for (int axis = 0; axis < grid.dimension(); ++axis) ++counts[axis][grid.index(node, axis)];
  }
  for (auto& [node, own] : axes) {
    int layers = 0;
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      if (counts[axis][grid.index(node, axis)] == grid.size() / grid.axes[axis].size())
        own = layers++ == 0 ? axis : -1;
    }
    if (layers == 0) return std::nullopt;
  }
  return axes;
}

// By node. Other fields and derivatives along the layer are left out.
std::map<int, LineRow> rows_along(const DiscreteSystem& system, int field,
                                  const std::map<int, int>& axes) {
  const Grid& grid = system.grid();
  std::map<int, LineRow> rows;
  for (const FormulaRows& condition : system.conditions()) {
    const LinearRows& part = condition.linear();
    for (const LinearRows::Term& term : part.terms) {
      const SparseRows& stencil = term.stencil->weights();
      for (int k = 0; k < count_of(part.rows) && term.input.field == field; ++k) {
        const auto taken = axes.find(part.rows[k] - field * grid.size());
        if (taken == axes.end() || taken->second < 0 ||
            term.input.orders[taken->second] != term.input.order())
          continue;
        LineRow& row = rows[taken->first];
        for (int entry = stencil.starts[k]; entry < stencil.starts[k + 1]; ++entry)
          row[grid.index(stencil.columns[entry], taken->second)] +=
              term.slope[k] * stencil.weights[entry];
      }
    }
  }
  return rows;
}

}  // namespace

std::optional<std::vector<LineConditions>> line_conditions(const DiscreteSystem& system,
                                                           int field) {
  const Grid& grid = system.grid();
  const std::optional<std::map<int, int>> axes =
      axes_of_taken(grid, system.formulas()[field].linear().rows);
  if (!axes) return std::nullopt;
  std::map<int, LineRow> rows = rows_along(system, field, *axes);
  std::vector<LineConditions> conditions(grid.dimension());
  for (const auto& [node, axis] : *axes) {
    if (axis < 0) continue;
    LineRow& row = rows[node];
    if (!normalise(row)) return std::nullopt;
    LineRow& kept = conditions[axis].try_emplace(grid.index(node, axis), row).first->second;
    // Unlike fluxes, as round an inclusion, have no weakest.
    if (level_weight(row) == 0 && level_weight(kept) == 0 && !have_like_weights(row, kept))
      return std::nullopt;
    if (level_weight(row) < level_weight(kept)) kept = row;
  }
  return conditions;
}

bool are_alike(const LineConditions& a, const LineConditions& b) {
  return std::ranges::equal(a, b, [](const auto& one, const auto& other) {
    const auto [least, most] = std::minmax({level_weight(one.second), level_weight(other.second)});
    return one.first == other.first && have_like_weights(one.second, other.second) &&
           most <= kLikeSums * least;
  });
}

}  // namespace nngp::inline stencil
