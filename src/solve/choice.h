#pragma once

#include <optional>
#include <string>

#include "problem/settings.h"

namespace nngp::inline solving {

// What each solver can take of a PDE.

// What the problem has that only this solver can do, if anything. Throws InputError.
std::optional<std::string> needs_stencils(const Problem& problem);
std::optional<std::string> needs_kernel(const Problem& problem);

// Why the stencil solver could not start on it with this limit on its points. Empty if it could.
std::optional<std::string> stencil_refusal(const Problem& problem, int most_points);

// Throws InputError, which says why and names the other solver.
void require_suitable_solver(const Problem& problem, Solver solver);

}  // namespace nngp::inline solving
