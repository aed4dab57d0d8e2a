#include "solve/referee.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "adapt/solver.h"
#include "base/error.h"
#include "collocation/band.h"
#include "solve/choice.h"
#include "solve/feasibility.h"

namespace nngp::inline solving {
namespace {

// The kernel solver's error is seldom below this share of its residual, so the referee's is well
// below both. The limits are those of its jitter, and of an answer that is plainly rough.
constexpr double kRefereeShare = 3e-3;
constexpr double kFinestReferee = 1e-9;
constexpr double kRoughestReferee = 1e-5;
// Scattered points cost more, and the finer of their solves is still some ten times better than
// this.
constexpr double kFinestShapeReferee = 1e-6;
// The referee is not to take longer than what it checks.
constexpr int kRefereePointsDivisor = 4;
// The posterior std of exact rows is often far above the error, at the level of the jitter or of a
// worst case. The referee knows better, so that std counts for no more than this many of its
// differences.
constexpr double kMostStdPerGap = 2;
// Of the solution's range: a root mean square difference of this much shows on a plot.
constexpr double kVisibleDifference = 0.015;

Result solve_as_referee(const Problem& problem, Settings settings, const Result& checked) {
  settings.stencil = {
      std::clamp(kRefereeShare * checked.residual,
                 problem.space.shape ? kFinestShapeReferee : kFinestReferee, kRoughestReferee),
      default_max_points(problem) / kRefereePointsDivisor};
  Problem same = problem;
  same.u().exact.reset();
  if (problem.marching()) {
    settings.time.report.clear();
    for (const Prediction& step : checked.steps) settings.time.report.push_back(step.time);
    if (settings.time.report.back() > 0) same.end_time = settings.time.report.back();
  }
  settings.solver = Solver::kStencil;
  return solve_by_stencils(*check_solvable(same, settings).setup, settings);
}

double range_of(const std::vector<Prediction>& predictions) {
  Range range{kInfinity, -kInfinity};
  for (const Prediction& prediction : predictions)
    range = {std::min(range.lower, prediction.mean.min()),
             std::max(range.upper, prediction.mean.max())};
  // A constant is known no better than the kernel solver's jitter lets it be.
  return std::max(range.upper - range.lower, 1e-4 * std::abs(range.upper));
}

// Widens the band of one prediction, and returns how.
ErrorEstimate widen(Prediction& prediction, const Slice& verdict, const Prediction& truth) {
  const arma::vec differences =
      verdict.distance_from(prediction.points, prediction.mean, truth.mean);
  const ErrorEstimate estimate =
      estimate_error({prediction.std, differences, verdict.estimate.floor, kMostStdPerGap});
  const arma::vec noise = arma::square(prediction.std_observation) - arma::square(prediction.std);
  prediction.std = estimate.widened(prediction.std, differences);
  prediction.std_observation = arma::sqrt(arma::square(prediction.std) + arma::abs(noise));
  return estimate;
}

void apply(const Problem& problem, const Result& truth, Result& result) {
  const double range = range_of(truth.predictions);
  std::vector<Prediction>& checked = problem.marching() ? result.steps : result.predictions;
  result.estimated_error = 0;
  for (size_t k = 0; k < truth.predictions.size() && k < checked.size() &&
                     truth.predictions[k].time == checked[k].time;
       ++k) {
    const ErrorEstimate estimate = widen(checked[k], truth.model.slices[k], truth.predictions[k]);
    if (problem.marching()) result.scores[k] = score(checked[k]);
    const auto reported = std::ranges::find(result.model.slices, checked[k].time, &Slice::time);
    if (reported == result.model.slices.end()) continue;
    reported->grid = truth.model.slices[k].grid;
    reported->estimate = estimate;
    result.predictions[reported - result.model.slices.begin()] = checked[k];
    const double difference = root_mean_square(checked[k].mean - truth.predictions[k].mean);
    result.estimated_error =
        std::fmax(result.estimated_error, difference / root_mean_square(truth.predictions[k].mean));
    if (difference > kVisibleDifference * range)
      add_once(
          result.warnings,
          warn::solvers_differ(difference, range,
                               problem.marching() ? std::optional(checked[k].time) : std::nullopt));
  }
}

}  // namespace

bool has_referee(const Problem& problem) {
  return !stencil_refusal(problem, default_max_points(problem) / kRefereePointsDivisor);
}

void referee(const Problem& problem, const Settings& settings, Result& result) {
  std::string doubt;
  try {
    const Result truth = solve_as_referee(problem, settings, result);
    apply(problem, truth, result);
    if (result.failure.empty()) doubt = truth.failure;
    if (truth.estimated_error > kVisibleDifference) doubt = join(texts_of(truth.warnings), "; ");
  } catch (const Error& error) {
    doubt = error.what();
  }
  result.steps.clear();
  if (!doubt.empty()) result.warnings.push_back(warn::unchecked(doubt));
}

}  // namespace nngp::inline solving
