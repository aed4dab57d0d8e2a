#pragma once

#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline solving {

// Whether the stencil solver could start on it within the limits of a referee.
bool has_referee(const Problem& problem);

// Solves the problem again with stencils, and makes the band of the kernel solver's `result` cover
// the difference, or adds a warning. Its mean and its training are done by then, and stay as they
// are.
void referee(const Problem& problem, const Settings& settings, Result& result);

}  // namespace nngp::inline solving
