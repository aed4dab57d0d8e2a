#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "dae/counts.h"
#include "dae/step_polynomial.h"
#include "stencil/discrete_system.h"
#include "stencil/features/features.h"
#include "stencil/solve/defects.h"
#include "stencil/solve/ending.h"
#include "stencil/solve/events.h"
#include "stencil/solve/totals.h"

namespace nngp::inline stencil {

// One solve, on fixed points.
struct FixedGridSolve {
  // The solution at one time, or all of it if it is steady.
  struct Snapshot {
    double time;
    std::shared_ptr<const GridValues> values;
    // For each stated field, the least size that its error is measured against.
    arma::vec floors;
  };

  Ending ending{};
  int points = 0;
  SolverCounts counts{};
  std::vector<Snapshot> snapshots{};
  // At all times, if the system keeps its trajectory.
  std::shared_ptr<const GridValues> trajectory{};
  // At even times, for the map of a march on a line.
  std::vector<Snapshot> evolution{};
  // At the reported times, and of a march at even times between them too.
  std::vector<TotalValues> totals{};
  std::vector<Firing> firings{};
  arma::vec scalars{};  // those of a steady system
  // Of a march, the largest at the reported times and in the mean over time.
  LocalErrors local_errors{};
  double least_std = 0;  // see ErrorIndicator
  arma::vec readings{};  // of its observer
  // By field.
  arma::vec peaks{};
  arma::vec noise{};
  arma::vec imbalances{};
  // The most by which each condition that was not imposed was missed.
  std::vector<ConditionMiss> condition_misses{};
  // Of a march, at SolveOptions::checks.
  std::vector<Defect> defects{};
  // A narrow feature or a pole in the fields that lies between two nodes.
  std::optional<Site> hidden_peak{};
  // The norm of a steady solve's response to a smooth source. Near a resonance it depends on the
  // grid. NaN if it could not be measured.
  double response = 1;
};

// Follows a solve, and reads it at places of its own.
class SolveObserver {
 public:
  virtual ~SolveObserver() = default;
  // The system lasts until the solve ends. An observer may linearise it anew.
  virtual void begin(DiscreteSystem& system) = 0;
  virtual void solved(const arma::vec& state) = 0;

  virtual void stepped(const StepPolynomial& step) = 0;
  // An event is about to reset this state.
  virtual void resetting(const Event& event, double time, const arma::vec& state) = 0;
  [[nodiscard]] virtual arma::vec readings() const = 0;
};

struct SolveOptions {
  double tolerance = 0;       // of the whole solve; the adaptive loop raises it to its own
  double step_tolerance = 0;  // of each time step
  // Rising. The march ends at `end`.
  std::vector<double> report{};
  double end = 0;
  double most_steps = kInfinity;
  double most_operations = kInfinity;
  // A march ends at solver.max_seconds.
  bool heeds_time_limit = false;
  // A steady solve is a step of a continuation, so it starts near its solution and only shows the
  // way to the next. Otherwise pseudo-transient continuation takes over if Newton's method fails.
  bool is_on_path = false;
  std::vector<CheckPoints> checks{};
  std::string label{};  // of a march's progress
  // Scales the first steps and the longest, so that two marches never take the same ones.
  double stride = 1;
  bool may_give_up = false;
  bool with_evolution = false;
  bool with_totals = false;
  // An ODE's steps are kept short enough to find narrow features in its own fields.
  bool searches_fields = true;
  SolveObserver* observer = nullptr;
};

// `before` is the last solve that succeeded, or null. Both throw InputError or NumericalError for a
// formula that is not finite.
FixedGridSolve solve_steady_state(const FirstOrderSystem& pde, Discretisation& discretisation,
                                  const SolveOptions& options, const FixedGridSolve* before);
FixedGridSolve solve_marched(const FirstOrderSystem& pde, Discretisation& discretisation,
                             const Features& in_time, const SolveOptions& options,
                             const FixedGridSolve* before);

}  // namespace nngp::inline stencil
