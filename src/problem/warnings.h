#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/numbers.h"
#include "base/text.h"

namespace nngp::inline problem {

// A reason to doubt an answer. Its code is released, in summary.csv, and its text is not. Solvers
// only add warnings: none changes what is computed, or keeps another from being given.
enum class WarningCode {
  // Equations.
  kToleranceMissed,
  kTimeLimit,
  kSurplusCondition,
  kDoesNotHold,
  kRegularised,
  kResonance,
  kOutflowCondition,
  kFluxLost,
  kCoefficientJump,
  // The kernel solver and the network.
  kUnresolved,
  kNotConverged,
  kSolversDiffer,
  kUnchecked,
  kMeasurementsIgnored,
  // Tables and functions.
  kTooFewRows,
  kNothingExplained,
  kPoorCoverage,
  kOutlier,
  kMissingValueCode,
  kTrainingErrors,
  // Unknowns.
  kUndetermined,
  kTied,
  kAtRangeEnd,
  kSecondMinimum,
  kNotQuadratic,
  kUnsettled,
  kNoiseUnknown,
  kSolverError,
  kMisfit,
};

struct Warning {
  WarningCode code;
  std::string text;  // what was seen, and the cure
};
using Warnings = std::vector<Warning>;

// Such as "tolerance-missed", in the order of WarningCode.
const Names& warning_code_names();
// Each code once.
Names codes_of(const Warnings& warnings);
Names texts_of(const Warnings& warnings);
// For a doubt that may arise at every time or place: only the first with its code is kept.
void add_once(Warnings& warnings, Warning warning);

// What kept the stencil solver from its tolerance.
enum class Obstacle {
  kPointLimit,
  kMemory,
  kWorkLimit,
  kTimeLimit,
  kFailure,
  kRounding,
  kSlowConvergence
};

// A DAE of index 2 or more.
struct HighIndex {
  int index;
  std::string constraint;  // its key

  [[nodiscard]] std::string describe() const;
};

// What was observed of a solve that missed its tolerance.
struct Shortfall {
  double error;
  std::string quantity;  // empty if there is only one
  double tolerance;
  Obstacle obstacle;
  int most_points = 0;
  std::string failure{};  // of the next finer solve

  // Where the error is largest, and the share of the domain that holds most of it.
  std::string place{};
  double extent = 1;
  // From the first estimate to the last: how many times as many points along an axis, or steps of
  // an ODE, and the order in them at which the error fell. NaN without two estimates.
  double refinement = kNan;
  double order = kNan;
  bool refined_in_time = false;
  // The difference of the two solves grows exponentially in time.
  bool grows = false;
  // The key of an equation with a peak or a pole between the nodes, at `place`.
  std::string hidden_peak{};
  std::optional<HighIndex> high_index{};
};

// The residual at fresh points, as a share of the terms.
struct LargeResidual {
  double residual;
  bool in_equation;  // or else in the conditions
  std::optional<double> time;
  bool has_boundary_points;
};

// Values in a table that look like a code for a missing one.
struct CodedCells {
  std::string column;
  double code;
  std::string lines;  // "lines 7, 12"

  [[nodiscard]] std::string describe() const;
};

// The wording of every warning.
namespace warn {

Warning tolerance_missed(const Shortfall& shortfall);
Warning time_limit(double seconds);
Warning surplus_condition(std::string_view key, double miss, std::string_view place);
Warning inconsistent_start(std::string_view field, double change);
Warning does_not_hold(std::string_view key, double miss, std::string_view place, bool over_a_march);
Warning regularised(double error, bool ill_conditioned);
Warning resonance();
Warning outflow_condition(std::string_view key, double miss);
Warning flux_lost(std::string_view key);
// As u_xx, u_x and x.
Warning coefficient_jump(std::string_view key, std::string_view second, std::string_view first,
                         std::string_view axis);

Warning unresolved(const LargeResidual& found);
Warning unresolved_network(double residual);
Warning march_not_converged(double time, double difference);
Warning solvers_differ(double difference, double range, std::optional<double> time);
Warning unchecked(std::string_view why);
Warning coarser_march_stopped(std::string_view why);
Warning measurements_ignored();

Warning too_few_rows(int rows, std::string_view target);
Warning too_many_hyperparameters(int rows, int hyperparameters);
Warning nothing_explained(std::string_view target, bool of_table);
Warning poor_coverage(double coverage, bool of_left_out_rows, bool extrapolates);
Warning outlier_rows(std::string_view target, std::string_view lines);
Warning missing_value_code(const CodedCells& cells, bool in_test_table);
Warning training_errors();

Warning constant_at_prior(std::string_view name);
Warning constant_undetermined(std::string_view name);
// `part` is "level" or "shape".
Warning function_at_prior(std::string_view name, std::string_view part);
Warning tied(const Names& names);
Warning at_range_end(std::string_view name);
Warning second_minimum(const Names& names, const std::vector<double>& values);
Warning not_quadratic(const Names& names, bool of_functions);
Warning unsettled();
Warning not_at_minimum(double stds);
Warning beyond_its_knots(std::string_view name, std::string_view field);
Warning noise_unknown(std::string_view quantity);
Warning solver_error(std::string_view quantity, double times_noise);
Warning large_residuals(std::string_view quantity, double times_noise, bool noise_is_learned);
Warning patterned_residuals(std::string_view quantity);
Warning stray_measurement(std::string_view quantity, int line);

}  // namespace warn

}  // namespace nngp::inline problem
