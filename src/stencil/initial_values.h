#pragma once

#include <array>
#include <optional>
#include <vector>

#include "problem/problem.h"

namespace nngp::inline stencil {

// By field, and then by order in time.
using Starts = std::vector<std::array<std::optional<Formula>, 2>>;

// Empty unless the problem can be marched: it has initial values, and no other condition in time.
std::optional<Starts> starts_of(const Problem& problem);

// The coordinate that the stencil solver marches, or -1.
int marched_axis(const Problem& problem);
inline bool is_marched(const Problem& problem) { return marched_axis(problem) >= 0; }
// How many axes the grid of this problem would have.
inline int grid_dimension(const Problem& problem) {
  return problem.region().dimension() - (is_marched(problem) ? 1 : 0);
}

}  // namespace nngp::inline stencil
