#pragma once

#include <optional>
#include <vector>

#include "adapt/comparison.h"
#include "adapt/history.h"
#include "stencil/mesh_plan.h"

namespace nngp::inline adapt {

// A fine solve, with its error estimated from a coarse one.
struct VerifiedSolve {
  Comparison comparison;
  FixedGridSolve fine;
  FixedGridSolve coarse;
};

// What the loop is to solve, and where it starts from. All that it refers to must outlive the loop.
struct AdaptTask {
  const FirstOrderSystem& pde;
  const std::vector<Features>& features;
  Plan plan;
  AdaptOptions options;
  // The loop sets the tolerances, and what else differs between its solves.
  SolveOptions solve;
  // Where the error is estimated, besides over the domain.
  arma::mat test_points{};
  // An earlier solution of a problem like this one.
  std::optional<FixedGridSolve> previous{};
  // A march that is to give the first solution of all may end at solver.max_seconds.
  bool may_end_early = true;
};

struct AdaptResult {
  Verdict verdict = Verdict::kConverged;
  std::vector<SolveSummary> history;
  Plan plan;
  // The last solve that succeeded, or else the task's `previous`.
  std::optional<FixedGridSolve> last;
  // That with the least estimated error.
  std::optional<VerifiedSolve> best;
  SolverCounts counts;  // of all the solves
  // The last that any fine solve had between its points.
  std::optional<Site> hidden_peak{};
};

// The options that follow from the problem and its plan.
AdaptOptions adapt_options(const FirstOrderSystem& pde, const MeshPlan& plan, double tolerance,
                           double most_points);

// Solve, estimate, refine, as next_action directs. Each solve starts over on fixed points, a march
// too. Throws InputError or NumericalError for a problem that is faulty as it is stated.
AdaptResult solve_adaptively(const AdaptTask& task);

}  // namespace nngp::inline adapt
