#pragma once

#include <optional>
#include <span>

#include "base/numbers.h"
#include "stencil/solve/ending.h"

namespace nngp::inline adapt {

// What the adaptive loop has done, and what it may do next, as plain numbers.

struct AdaptOptions {
  // For the relative L2 error of each field.
  double tolerance = 0;
  // By the difference of a coarse and a fine solve. Otherwise the local error of the coarse one is
  // taken for the error, which is quicker but proves nothing.
  bool verify = true;
  // Without `verify`, a local error up to this will do as well.
  double tolerated_error = 0;
  // Without `verify`, the local error aims at this share of the tolerance.
  double local_share = 1;
  // Without `verify`, points may also be taken away.
  bool may_coarsen = true;

  bool marched = false;
  double start_time = 0;
  // False for a system of ODEs, which has only its steps to refine.
  bool has_space = true;
  double most_points = kInfinity;
  // The work that all the solves together may take, as SolverCounts::operations.
  double budget = kInfinity;
  // A solve's work goes with this power of its points.
  double work_exponent = 1;
  double near_target = 1;  // see MeshPlan
  // Solves are costly enough for SolveSummary::error_ratio to be worth measuring.
  bool calibrates = false;
};

// What the coarse solves aim at.
struct Targets {
  double local_error = 0;
  double step_tolerance = 0;
};

// A change of the points. They are refined where the last coarse solve's local error is large, for
// Targets::local_error in all.
struct Remesh {
  bool may_coarsen = false;
  // Then multiply every spacing by this.
  double scale = 1;
  double most_points = kInfinity;
  // The points are planned for this share of the target, as the error may fall more slowly than its
  // order says.
  double aim = 1;
  // If that would pass the limit on points, go as far as the limit. Otherwise it is refused.
  bool up_to_limit = true;
};

// Why the loop stops.
enum class Verdict {
  kConverged,
  kSlowConvergence,
  kPointLimit,
  kWorkLimit,
  kTimeLimit,
  kFailed,  // the last solve failed, and other points would not help
};

struct Action {
  enum class Kind { kSolveCoarse, kSolveFine, kStop };

  Kind kind = Kind::kSolveCoarse;
  Targets targets{};
  std::optional<Remesh> remesh{};      // before a coarse solve
  double step_tolerance = 0;           // of this solve
  double most_operations = kInfinity;  // of a march
  // Of a fine solve: its error is taken to be this many times its difference from the coarse one.
  double safety_factor = 1;
  Verdict verdict = Verdict::kConverged;  // of kStop
};

// What came of one action.
struct SolveSummary {
  Action action;
  // Its remesh would have passed the limit on points, so nothing was solved.
  bool refused = false;
  // The points have been cut back to that limit.
  bool at_limit = false;
  // The factor by which its remesh would lower the largest local error, at the stencils' full
  // order.
  double asked_gain = kInfinity;

  Ending ending{};
  double local_error = kInfinity;
  long steps = 0;
  double iterations = 0;  // Newton's
  double work = 0;        // points × steps
  double points = 0;      // of its plan, at kFine
  double operations = 0;
  // solver.max_seconds had passed when it ended.
  bool out_of_time = false;

  // Of a coarse solve: the error of the one before, by their difference, over its local error. It
  // is 0 if that was not measured.
  double error_ratio = 0;

  // Of a fine solve: the two-grid estimate of its error, and whether both grids respond alike to a
  // source. Near a resonance they do not.
  double error = kInfinity;
  bool responses_agree = true;

  [[nodiscard]] bool is_fine() const { return action.kind == Action::Kind::kSolveFine; }
  [[nodiscard]] bool failed() const { return !refused && !ending.is_done(); }
  [[nodiscard]] bool succeeded() const { return !refused && ending.is_done(); }
};

using SolveHistory = std::span<const SolveSummary>;

}  // namespace nngp::inline adapt
