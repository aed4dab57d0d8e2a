#pragma once

#include <memory>

#include <vector>

#include "stencil/features.h"
#include "stencil/layout.h"

namespace nngp {

class GridSystem;
struct StepPolynomial;

// One solve, on fixed points.
struct Pass {
  enum class Outcome {
    kDone,
    kNoSolution,  // Newton's method failed
    kUnresolved,  // a march was given up, as its points were far too few
    kStuck,       // its steps shrank to nothing
    kTooLong,     // or were too many
  };

  // The solution at one time, or all of it if it is steady.
  struct Snapshot {
    double time;
    std::shared_ptr<const GridValues> values;
    // For each stated field, the least size that its error is measured against.
    arma::vec floors;
  };

  Outcome outcome = Outcome::kDone;
  int points = 0;
  int steps = 0;
  std::vector<Snapshot> snapshots{};
  // At all times, if the form keeps its path.
  std::shared_ptr<const GridValues> path{};
  // At even times, for the map of a march on a line.
  std::vector<Snapshot> evolution{};
  // LocalError's squares; of a march, the largest of their means over time.
  std::vector<arma::vec> local_errors{};
  arma::vec readings{};  // of its watcher
  // By field.
  arma::vec peaks{};
  arma::vec noise{};
  arma::vec imbalances{};
  // The most by which each condition at an outflow was missed.
  std::vector<OutflowMiss> outflow_misses{};
  // Newton::response of a steady solve.
  double response = 1;
  // How far a march came, whether the points still resolved it there, and whether it had been
  // growing ever faster while they did.
  double reached = 0;
  bool resolved = true;
  bool growing = false;
};

// Follows a pass, and reads it at places of its own.
class PassWatcher {
 public:
  virtual ~PassWatcher() = default;
  // The system lasts until the pass ends. A watcher may linearise it anew.
  virtual void begin(GridSystem& system) = 0;
  virtual void solved(const arma::vec& state) = 0;
  // The formulas were read at no later time than `latest`.
  virtual void stepped(const StepPolynomial& step, double latest) = 0;
  [[nodiscard]] virtual arma::vec readings() const = 0;
};

struct PassOptions {
  double tolerance;       // of the whole solve
  double step_tolerance;  // of each time step
  // Rising. The march ends at `end`.
  std::vector<double> report{};
  double end = 0;
  double most_steps = kInfinity;
  // Scales the first steps and the longest, so that two marches never take the same ones.
  double stride = 1;
  bool may_give_up = false;
  bool with_evolution = false;
  // An ODE's steps are kept short enough to find narrow features in its own fields.
  bool searches_fields = true;
  PassWatcher* watcher = nullptr;
};

// `before` is the last solve that succeeded, or null. Both throw InputError or NumericalError for a
// formula that is not finite.
Pass solve_steady_pass(const Form& form, const Grid& grid, const PassOptions& options,
                       const Pass* before);
Pass march_pass(const Form& form, const Grid& grid, const Features& in_time,
                const PassOptions& options, const Pass* before);

}  // namespace nngp
