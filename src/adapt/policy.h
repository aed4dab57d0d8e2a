#pragma once

#include "adapt/history.h"

namespace nngp::inline adapt {

// What the adaptive loop does next. It depends on nothing but its arguments.
Action next_action(SolveHistory history, const AdaptOptions& options);

// This coarse solve would be followed by another, on the word of a local error that no comparison
// has yet checked. The one before it, the last of the history, can serve for that.
bool wants_calibration(SolveHistory history, const SolveSummary& solve,
                       const AdaptOptions& options);

// There are two solutions whose difference estimates an error: a coarse and a fine one, or two
// coarse ones of which the later has this many times the points.
bool has_two_solutions(SolveHistory history);
inline constexpr double kDistinctPoints = 1.25;

// The last two failed marches stopped within 1% of the same time, so both met one singularity.
bool failures_coincide(SolveHistory history, const AdaptOptions& options);
inline constexpr double kSameStop = 0.01;

// The last two grids respond unlike each other, although they resolve the solution.
bool is_resonant(SolveHistory history);
// They do so even though they resolve it to rounding error.
bool is_ill_conditioned(SolveHistory history);

}  // namespace nngp::inline adapt
