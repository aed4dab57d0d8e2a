#include "inverse/forward.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/error.h"
#include "formula/unknown_parts.h"
#include "problem/placement.h"
#include "problem/switches.h"
#include "stencil/solve/recorder.h"

namespace nngp::inline inverse {
namespace {

// Of a constant's size, and the solves' tolerance: each then errs by about a thousandth.
constexpr double kDifferenceStep = 2e-3;
constexpr double kDifferenceTolerance = 1e-6;

// The constants that move a jump: those in its test, or all if it is a field that switches.
std::vector<const Parameter*> moving_jumps(const Problem& problem) {
  std::set<int> firsts;
  bool by_fields = false;
  problem.without_event_tests().for_formulas([&](const Formula& formula) {
    by_fields = by_fields || jumps_with_fields(formula, problem.region().dimension());
    for (const Formula& part :
         jumps_with_unknowns(formula) ? unknown_parts(formula) : std::vector<Formula>())
      firsts.insert(part.node().table->first_unknown);
  });
  std::vector<const Parameter*> found;
  for (const Parameter& unknown : problem.unknowns) {
    if (!unknown.is_function() && (by_fields || firsts.contains(unknown.first)))
      found.push_back(&unknown);
  }
  return found;
}

// A march ends at the last measurement, but needs some length.
double last_time(const FirstOrderSystem& pde, const Data& data) {
  constexpr double kLeastShare = 1e-3;
  double end = pde.start_time() + kLeastShare * pde.region.width(pde.time);
  for (const Measured& group : data.groups()) {
    if (group.samples.size() > 0) end = std::max(end, group.samples.points.row(pde.time).max());
  }
  return end;
}

}  // namespace

Forward::Forward(const Problem& problem, std::shared_ptr<const Data> data, double tolerance)
    : problem_(&problem),
      data_(std::move(data)),
      tolerance_(tolerance),
      differenced_(moving_jumps(problem)) {}

Forward Forward::on(std::shared_ptr<const Data> data, double tolerance) const {
  Forward other = *this;
  other.data_ = std::move(data);
  other.tolerance_ = tolerance;
  other.last_values_.reset();
  return other;
}

std::optional<Linearised> Forward::solve(const arma::vec& values, int directions) {
  try {
    const Problem trial = problem_->at(values, true);
    const FirstOrderSystem pde(trial);
    const Directions one_by_one{directions};
    Recorder recorder(data_->groups(), one_by_one);
    SolveOptions options{.end = pde.marched() ? last_time(pde, *data_) : 0, .observer = &recorder};
    solver_.solve(pde, has_moving_jumps() ? std::min(tolerance_, kDifferenceTolerance) : tolerance_,
                  options);
    Linearised result{recorder.readings() - data_->values(), recorder.jacobian()};
    if (!result.residuals.is_finite() || !result.jacobian.is_finite())
      throw NumericalError("a measured quantity is not finite");
    return result;
  } catch (const Error& error) {
    failure_ = error.what();
    return std::nullopt;
  }
}

std::optional<arma::vec> Forward::residuals_at(const arma::vec& values) {
  const std::optional<Linearised> result = solve(values, 0);
  return result ? std::optional(result->residuals) : std::nullopt;
}

std::optional<Linearised> Forward::at(const arma::vec& values) {
  if (std::ranges::equal(values, last_values_)) return last_;
  last_values_ = values;
  last_ = solve(values, count_of(values));
  for (const Parameter* constant : differenced_) {
    if (!last_) break;
    const double size = constant->range ? constant->range->upper - constant->range->lower
                                        : std::abs(values[constant->first]);
    arma::vec step(values.n_elem);
    step[constant->first] = kDifferenceStep * (size > 0 ? size : 1);
    const std::optional<arma::vec> above = residuals_at(values + step);
    const std::optional<arma::vec> below = residuals_at(values - step);
    if (!above || !below) return last_ = std::nullopt;
    last_->jacobian.col(constant->first) = (*above - *below) / (2 * step[constant->first]);
  }
  return last_;
}

std::vector<GridValues> Forward::modes(const arma::vec& values, const arma::mat& changes,
                                       const std::vector<double>& report,
                                       std::vector<TotalEstimate>& totals) {
  const Problem trial = problem_->at(values, true);
  const FirstOrderSystem pde(trial);
  const Directions directions{static_cast<int>(changes.n_cols), changes.t()};
  // A scalar is the output of its own position, and the totals come after all the outputs.
  std::vector<Measured> wanted;
  for (const TotalEstimate& total : totals) {
    const int scalars = count_of(trial.scalars);
    wanted.push_back(
        {total.index +
             (total.index < scalars ? count_of(trial.fields) : count_of(pde.quantities) - scalars),
         {pde.coordinates_at(arma::mat(pde.dimension(), 1, arma::fill::value(kNan)), total.time)
              .t()}});
  }
  Recorder recorder(wanted, directions);
  recorder.keep_modes(report);
  solver_.solve(pde, tolerance_, {.report = report, .end = pde.end_time(), .observer = &recorder});
  const arma::mat changes_of_totals = recorder.jacobian();
  for (size_t k = 0; k < totals.size(); ++k)
    totals[k].std = std::hypot(totals[k].std, arma::norm(changes_of_totals.row(k)));
  return recorder.modes(pde);
}

Accurate::Accurate(const Problem& stated, const Settings& settings, const Data& data,
                   const arma::vec& values, double tolerance)
    : problem(stated.at(values, false)),
      setup(problem, tolerance),
      test_points(nngp::test_points(problem, settings.points)) {
  const Directions none;
  Recorder recorder(data.groups(), none);
  refined = refine_to_tolerance(setup, {tolerance, settings.stencil.max_points},
                                settings.time.report, test_points, &recorder);
  if (!refined.failure.empty())
    throw NumericalError("at the estimate of the unknowns, {}. A looser solver.tolerance may do",
                         refined.failure);
  if (!fitted().is_finite())
    throw NumericalError("at the estimate of the unknowns, a measured quantity is not finite");
  // The tolerance may be tighter than the user's, for the sake of the estimate.
  if (refined.comparison.error <= settings.stencil.tolerance) refined.shortfall.reset();
}

}  // namespace nngp::inline inverse
