#pragma once

#include <string>

#include "adapt/history.h"
#include "problem/warnings.h"
#include "stencil/first_order_system.h"

namespace nngp::inline adapt {

// Why the adaptive loop gave no answer, from a history with a failed solve.

const SolveSummary& last_failure(SolveHistory history);

struct Failure {
  std::string message;  // with the cure
  // How far a march can be trusted to go.
  double reached = 0;
};

Failure diagnose_march(const FirstOrderSystem& pde, SolveHistory history,
                       const AdaptOptions& options);
// `added_share` is how far continuation came: see Continuation.
std::string diagnose_steady(const FirstOrderSystem& pde, double added_share);

// Empty unless it is a DAE without space whose index is 2 or more.
std::optional<HighIndex> high_index_of(const FirstOrderSystem& pde);

// For a solve at trial values of the unknowns.
std::string describe_briefly(const Ending& ending);

}  // namespace nngp::inline adapt
