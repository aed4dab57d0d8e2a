#include "problem/warnings.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"

namespace nngp::inline problem {
namespace {

using enum WarningCode;

// Up to this share of the terms, they still mostly cancel.
constexpr double kRoughResidual = 0.25;

// An error that lies within this share of the domain has a local cause.
constexpr double kLocalExtent = 0.05;
// An observed order below this is no convergence.
constexpr double kLeastOrder = 0.1;

template <class... Args>
Warning worded(WarningCode code, fmt::format_string<Args...> text, Args&&... args) {
  return {code, fmt::format(text, std::forward<Args>(args)...)};
}

std::string at_time(std::optional<double> time) {
  return time ? fmt::format(" at t = {:g}", *time) : "";
}

// Only what was observed is named as a cause.
std::string why_slow(const Shortfall& shortfall) {
  if (!shortfall.hidden_peak.empty())
    return shortfall.hidden_peak +
           " has a narrow peak or a pole in the fields there, which lies between the points; widen "
           "it";
  if (shortfall.high_index) return shortfall.high_index->describe();
  if (shortfall.grows)
    return "the two solves part exponentially in time, as in chaos or an instability; end sooner";
  if (shortfall.extent < kLocalExtent)
    return fmt::format(
        "most of the error lies in {:.1g}% of the domain, as at a kink, a front or a singular "
        "point; smooth that, or raise solver.tolerance or solver.max_points",
        100 * shortfall.extent);
  return "refining gains too little, and the cause is not known; check the equations and their "
         "conditions, or raise solver.tolerance";
}

std::string cause_and_cure(const Shortfall& shortfall) {
  switch (shortfall.obstacle) {
    case Obstacle::kPointLimit:
      return fmt::format(
          "more points would pass solver.max_points = {}; raise that, or solver.tolerance",
          shortfall.most_points);
    case Obstacle::kMemory:
      return "more points would not fit in memory; raise solver.tolerance, or use a larger machine";
    case Obstacle::kWorkLimit:
      return "a finer solve would take more work than solver.max_points allows; raise that, or "
             "solver.tolerance";
    case Obstacle::kTimeLimit:
      return "the time ran out; raise solver.max_seconds, or solver.tolerance";
    case Obstacle::kFailure:
      return "a finer solve failed, since " + shortfall.failure;
    case Obstacle::kRounding:
      return "rounding error stops it there; raise solver.tolerance";
    case Obstacle::kSlowConvergence:
      break;
  }
  return why_slow(shortfall);
}

std::string observations(const Shortfall& shortfall) {
  Names seen;
  if (!shortfall.place.empty()) seen.push_back("is largest at " + shortfall.place);
  if (shortfall.refinement > 1) {
    const std::string finer =
        fmt::format("{:.2g} times the {}", shortfall.refinement,
                    shortfall.refined_in_time ? "steps" : "points along an axis");
    seen.push_back(shortfall.order > kLeastOrder
                       ? fmt::format("fell at order {:.2g} over {}", shortfall.order, finer)
                       : "did not fall with " + finer);
  }
  return seen.empty() ? "" : fmt::format(" (it {})", join(seen, ", and "));
}

Warning misfit(std::string_view quantity, std::string_view fault) {
  return worded(
      kMisfit,
      "the equation does not fit the data: the residuals of {} {}, so the intervals are too "
      "narrow; look at residuals.csv for a missing term, a wrong condition or a faulty sensor",
      quantity, fault);
}

}  // namespace

const Names& warning_code_names() {
  static const Names names{"tolerance-missed",
                           "time-limit",
                           "surplus-condition",
                           "does-not-hold",
                           "regularised",
                           "resonance",
                           "outflow-condition",
                           "flux-lost",
                           "coefficient-jump",
                           "unresolved",
                           "not-converged",
                           "solvers-differ",
                           "unchecked",
                           "measurements-ignored",
                           "too-few-rows",
                           "nothing-explained",
                           "poor-coverage",
                           "outlier",
                           "missing-value-code",
                           "training-errors",
                           "undetermined",
                           "tied",
                           "at-range-end",
                           "second-minimum",
                           "not-quadratic",
                           "unsettled",
                           "noise-unknown",
                           "solver-error",
                           "misfit"};
  return names;
}

Names codes_of(const Warnings& warnings) {
  Names codes;
  for (const Warning& warning : warnings)
    index_or_add(codes, warning_code_names().at(static_cast<size_t>(warning.code)));
  return codes;
}

Names texts_of(const Warnings& warnings) {
  Names texts;
  for (const Warning& warning : warnings) texts.push_back(warning.text);
  return texts;
}

void add_once(Warnings& warnings, Warning warning) {
  if (std::ranges::count(warnings, warning.code, &Warning::code) == 0)
    warnings.push_back(std::move(warning));
}

std::string HighIndex::describe() const {
  return fmt::format(
      "this is a DAE of index {}, since {} must be differentiated before it gives an algebraic "
      "field; write its derivative in time in its place, until it holds that field",
      index, constraint);
}

std::string CodedCells::describe() const {
  return fmt::format("{} is {:g} at {}, which looks like a code for a missing value", column, code,
                     lines);
}

namespace warn {

Warning tolerance_missed(const Shortfall& shortfall) {
  return worded(kToleranceMissed,
                "the error reached is about {:.2g}{}, and not the tolerance of {:g}{}: {}",
                shortfall.error, shortfall.quantity.empty() ? "" : " in " + shortfall.quantity,
                shortfall.tolerance, observations(shortfall), cause_and_cure(shortfall));
}

Warning time_limit(double seconds) {
  return worded(kTimeLimit,
                "solver.max_seconds = {:g} ended the search, and this is the best result so far; "
                "raise it for a better one",
                seconds);
}

Warning surplus_condition(std::string_view key, double miss, std::string_view place) {
  return worded(
      kSurplusCondition,
      "{} has a condition too many, which does not hold: the others already fix the solution, and "
      "it misses this one by {:.2g} of the field's size at {}; remove one of the conditions",
      key, miss, place);
}

Warning inconsistent_start(std::string_view field, double change) {
  return worded(kSurplusCondition,
                "problem.initial contradicts the algebraic equations, which at once change {} or "
                "its rate by {:.2g}; give values that meet them",
                field, change);
}

Warning does_not_hold(std::string_view key, double miss, std::string_view place,
                      bool over_a_march) {
  return worded(kDoesNotHold,
                "{} does not hold on the solution: {} is {:.2g} of its terms{}, on both grids "
                "alike, so the answer cannot be trusted; look for a condition that contradicts it",
                key, over_a_march ? "its balance over the march" : "its residual", miss,
                place.empty() ? "" : fmt::format(", most at {}", place));
}

Warning regularised(double error, bool ill_conditioned) {
  return worded(kRegularised,
                "the equations could be solved only with a little added to their highest "
                "derivatives, {}. This is the limit of such solutions, to about {:.1g}; add such a "
                "term yourself to control it",
                ill_conditioned ? "since without it rounding error moves their solution"
                                : "as where one of those vanishes or at a shock",
                error);
}

Warning resonance() {
  return {kResonance,
          "the equations are singular or at a resonance: their response changes with the grid, so "
          "they have no solution or many, and this one cannot be trusted; look for a missing "
          "condition, or move a constant off the resonance"};
}

Warning outflow_condition(std::string_view key, double miss) {
  return worded(kOutflowCondition,
                "{} cannot hold where the flow leaves the domain, and is missed there by {:.2g} of "
                "the field's size. An equation of first order takes a condition only where the "
                "flow enters; name only those faces, or add a diffusion",
                key, miss);
}

Warning flux_lost(std::string_view key) {
  return worded(kFluxLost,
                "{}: a test of the fields inside d(...) loses flux if it makes a jump; write it "
                "with min, max or tanh",
                key);
}

Warning coefficient_jump(std::string_view key, std::string_view second, std::string_view first,
                         std::string_view axis) {
  return worded(kCoefficientJump,
                "{0}: the coefficient of {1} jumps. As written the slope is continuous there, and "
                "not the flux; for two materials write d(k*{2}, {3}) in place of k*{1}. If the "
                "slope is meant, write k*d({2}, {3})",
                key, second, first, axis);
}

Warning unresolved(const LargeResidual& found) {
  return worded(
      kUnresolved,
      "the solution is unresolved{}: at fresh points the residual of the {} is {:.2g} of its "
      "terms, so {}; raise points.interior{}, or try {}",
      at_time(found.time), found.in_equation ? "equation" : "boundary and initial conditions",
      found.residual,
      found.residual <= kRoughResidual ? "the mean is rough and the band may be too narrow"
                                       : "neither mean nor band can be trusted",
      found.has_boundary_points ? " and points.boundary" : "",
      found.in_equation ? "points.sampling adaptive, or another model.kernel or model.depth"
                        : "conditions that agree with each other where they meet");
}

Warning unresolved_network(double residual) {
  return worded(
      kUnresolved,
      "the network leaves a residual of {:.2g} of the terms at fresh points, so it cannot be "
      "trusted; raise training.max_evaluations, model.width or the number of points",
      residual);
}

Warning march_not_converged(double time, double difference) {
  return worded(kNotConverged,
                "at t = {:g} a coarser march differs by {:.2g}, so the solution is far from "
                "converged; shorten time.step or raise points.interior",
                time, difference);
}

Warning solvers_differ(double difference, double range, std::optional<double> time) {
  return worded(
      kSolversDiffer,
      "the stencil solver's answer differs from this one by {:.2g}{}, in a range of {:.2g}. The "
      "band covers that, but the mean is off; use solver.method stencil, or more points{}",
      difference, at_time(time), range, time ? " and a shorter time.step" : "");
}

Warning unchecked(std::string_view why) {
  return worded(
      kUnchecked,
      "the band may be too narrow, since the stencil solver could not check this answer: {}", why);
}

Warning coarser_march_stopped(std::string_view why) {
  return worded(
      kUnchecked,
      "the band may be too narrow, because the coarser march that estimates the error stopped: {}",
      why);
}

Warning measurements_ignored() {
  return {kMeasurementsIgnored,
          "the measurements can hardly move a march from an exact start; give problem.noise_std if "
          "the start is uncertain, or make t a coordinate of problem.domain"};
}

Warning too_few_rows(int rows, std::string_view target) {
  return worded(kTooFewRows, "{} row{} cannot show how {} varies, so the band is a guess; add rows",
                rows, rows == 1 ? "" : "s", target);
}

Warning too_many_hyperparameters(int rows, int hyperparameters) {
  return worded(kTooFewRows,
                "{} rows cannot fix {} hyperparameters, so the band and the leave-one-out error "
                "are likely too small; add rows, or let model.kernel auto average over them",
                rows, hyperparameters);
}

Warning nothing_explained(std::string_view target, bool of_table) {
  return worded(kNothingExplained,
                "the fit explains nearly everything as noise: it predicts {} little better than "
                "the mean does; {}",
                target,
                of_table ? "add rows, or inputs that it depends on"
                         : "raise points.train, or try another model.kernel");
}

Warning poor_coverage(double coverage, bool of_left_out_rows, bool extrapolates) {
  return worded(kPoorCoverage,
                "the band holds only {:.0f}% of the {} rows, where it should hold 95%, so its "
                "coverage is poor; {}",
                100 * coverage, of_left_out_rows ? "left-out" : "test",
                extrapolates ? "they lie beyond the training rows, so train on some like them"
                             : "the band is too narrow, so check the error bars, let the noise be "
                               "learned, or add rows");
}

Warning outlier_rows(std::string_view target, std::string_view lines) {
  return worded(kOutlier,
                "{} is far from its neighbours' at {}, and pulls the fit; correct it, or set "
                "model.outliers=resist to leave outliers out",
                target, lines);
}

Warning missing_value_code(const CodedCells& cells, bool in_test_table) {
  if (in_test_table)
    return worded(kMissingValueCode,
                  "in the test table, {}; the errors count those rows, so remove them",
                  cells.describe());
  return worded(kMissingValueCode,
                "{}; empty those cells, or set model.outliers=resist to leave outliers out",
                cells.describe());
}

Warning training_errors() {
  return {kTrainingErrors,
          "the errors are those of the training rows, and flatter the network; give problem.test "
          "or points.holdout"};
}

Warning constant_at_prior(std::string_view name) {
  return worded(
      kUndetermined,
      "the data leave {} at its prior; measure something that depends on it, or make it a constant",
      name);
}

Warning constant_undetermined(std::string_view name) {
  return worded(kUndetermined,
                "the data say next to nothing of {}, so its value is little better than its guess; "
                "measure something that depends on it, or make it a constant",
                name);
}

Warning function_at_prior(std::string_view name, std::string_view part) {
  return worded(kUndetermined,
                "the data leave the {} of {} near its prior, so its band rests on assumptions; add "
                "measurements that depend on it, or sharper ones",
                part, name);
}

Warning tied(const Names& names) {
  return worded(kTied,
                "the data fix only a combination of {}{}; make one a constant, give it a "
                "prior_std, or measure something else",
                listed(names),
                names.size() > 1 ? ", and not each of them" : " and the other unknowns");
}

Warning at_range_end(std::string_view name) {
  return worded(kAtRangeEnd,
                "{0} is at an end of its range, and the data pull it beyond; widen "
                "problem.unknowns.{0}.range, or check the equation",
                name);
}

Warning second_minimum(const Names& names, const std::vector<double>& values) {
  Names parts;
  for (int k = 0; k < count_of(names); ++k)
    parts.push_back(fmt::format("{} = {:.4g}", names[k], values[k]));
  return worded(kSecondMinimum,
                "another minimum fits as well, at {}; rule one out with a range in "
                "problem.unknowns, or with other measurements",
                join(parts));
}

Warning not_quadratic(const Names& names, bool of_functions) {
  if (of_functions)
    return worded(kNotQuadratic,
                  "the likelihood is far from quadratic within the band of {}, so that band is "
                  "rough; add measurements, or a prior_std",
                  listed(names));
  return worded(kNotQuadratic,
                "the likelihood levels off on one side of {}, so the data bound that side far less "
                "than its interval says; add measurements, a range or a prior_std",
                listed(names));
}

Warning unsettled() {
  return {kUnsettled,
          "the fit of the unknown functions has not settled; give a closer guess, or a prior_std"};
}

Warning not_at_minimum(double stds) {
  return worded(
      kUnsettled,
      "the fit has not converged: on accurate solves the unknowns would still move by "
      "{:.2g} std. These are its best values; give them as guesses, or lower solver.tolerance",
      stds);
}

Warning beyond_its_knots(std::string_view name, std::string_view field) {
  return worded(
      kUnsettled,
      "at the estimate {1} leaves the range on which {0} was sought, and {0} is held level "
      "there; give a closer guess",
      name, field);
}

Warning noise_unknown(std::string_view quantity) {
  return worded(kNoiseUnknown,
                "the measurements of {} are too few to show their noise, so the intervals are "
                "guesses; add some, or give problem.error_std",
                quantity);
}

Warning solver_error(std::string_view quantity, double times_noise) {
  return worded(kSolverError,
                "the solver's error in {} is {:.2g} times the noise of its measurements; lower "
                "solver.tolerance, or raise solver.max_points",
                quantity, times_noise);
}

Warning large_residuals(std::string_view quantity, double times_noise, bool noise_is_learned) {
  return misfit(quantity, fmt::format("are {:.2g} times their {}", times_noise,
                                      noise_is_learned ? "noise" : "error bars"));
}

Warning patterned_residuals(std::string_view quantity) {
  return misfit(quantity, "follow a pattern, as noise does not");
}

Warning stray_measurement(std::string_view quantity, int line) {
  return worded(kOutlier,
                "the measurement of {} at line {} is far from the fit of the others, and pulls the "
                "estimates; correct it, or empty its cell",
                quantity, line);
}

}  // namespace warn

}  // namespace nngp::inline problem
