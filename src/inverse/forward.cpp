#include "inverse/forward.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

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
// Each may gain four digits.
constexpr int kMostCalibrations = 5;
// Each aims at a tenth of the error or less. If this share is left, more points do not help.
constexpr double kStalledCalibration = 0.7;

// The constants that move a jump: those in its test, or all if it is a field that switches.
std::vector<const Parameter*> moving_jumps(const Problem& problem) {
  std::set<int> firsts;
  bool by_fields = false;
  const auto search = [&](const Formula& formula) {
    by_fields = by_fields || jumps_with_fields(formula, problem.region().dimension());
    for (const Formula& part :
         jumps_with_unknowns(formula) ? unknown_parts(formula) : std::vector<Formula>())
      firsts.insert(part.node().table->first_unknown);
  };
  for (int experiment = 0; experiment < problem.experiments(); ++experiment)
    problem.experiment(experiment).without_event_tests().for_formulas(search);
  std::vector<const Parameter*> found;
  for (const Parameter& unknown : problem.unknowns) {
    if (!unknown.is_function() && (by_fields || firsts.contains(unknown.first)))
      found.push_back(&unknown);
  }
  return found;
}

// A march ends at the last measurement, but needs some length.
SolveOptions options_for(const FirstOrderSystem& pde, const Data::Part& part, Recorder& recorder) {
  constexpr double kLeastShare = 1e-3;
  if (!pde.marched()) return {.observer = &recorder};
  double end = pde.start_time() + kLeastShare * pde.region.width(pde.time);
  for (const Measured& group : part.groups) {
    if (group.samples.size() > 0) end = std::max(end, group.samples.points.row(pde.time).max());
  }
  return {.end = std::min(end, pde.end_time()), .observer = &recorder};
}

std::shared_ptr<const std::vector<Data::Part>> parts_of(const Problem& problem, const Data& data) {
  auto parts = std::make_shared<std::vector<Data::Part>>();
  for (int experiment = 0; experiment < problem.experiments(); ++experiment)
    parts->push_back(data.of_experiment(experiment));
  return parts;
}

// The positions of the values that an experiment has a use for.
arma::uvec values_in(const Problem& problem, int experiment) {
  arma::uvec used;
  for (const Parameter& unknown : problem.unknowns) {
    if (unknown.experiment < 0 || unknown.experiment == experiment)
      used = arma::join_cols(used, unknown.first + first_indices(unknown.size()));
  }
  return used;
}

std::string in_experiment(const Problem& problem, int experiment, const std::string& text) {
  if (problem.experiments() == 1) return text;
  return fmt::format("in the experiment '{}', {}", excerpt(problem.experiment_names[experiment]),
                     text);
}

}  // namespace

Forward::Forward(const Problem& problem, std::shared_ptr<const Data> data, double tolerance)
    : problem_(&problem),
      data_(std::move(data)),
      tolerance_(tolerance),
      differenced_(moving_jumps(problem)),
      parts_(parts_of(problem, *data_)),
      solvers_(problem.experiments()) {}

Forward Forward::on(std::shared_ptr<const Data> data, double tolerance) const {
  Forward other = *this;
  if (data != data_) other.parts_ = parts_of(*problem_, *data);
  other.data_ = std::move(data);
  other.tolerance_ = tolerance;
  other.last_values_.reset();
  return other;
}

double Forward::work() const {
  double sum = 0;
  for (const RepeatedSolver& solver : solvers_) sum += solver.work();
  return sum;
}

void Forward::limit_to_the_last() {
  std::ranges::for_each(solvers_, &RepeatedSolver::limit_to_the_last);
}

double Forward::solver_tolerance() const {
  return has_moving_jumps() ? std::min(tolerance_, kDifferenceTolerance) : tolerance_;
}

std::optional<Linearised> Forward::solve(const arma::vec& values, bool with_derivatives) {
  Linearised result{-data_->values(),
                    arma::mat(data_->size(), with_derivatives ? values.n_elem : 0)};
  for (int experiment = 0; experiment < problem_->experiments(); ++experiment) {
    const Data::Part& part = (*parts_)[experiment];
    if (part.rows.empty()) continue;
    try {
      const Problem trial = problem_->experiment(experiment).at(values, true);
      const FirstOrderSystem pde(trial);
      const arma::uvec used = with_derivatives ? values_in(*problem_, experiment) : arma::uvec();
      Directions directions{count_of(used)};
      if (!used.empty() && used.n_elem < values.n_elem) {
        directions.changes.zeros(used.n_elem, values.n_elem);
        directions.changes.cols(used) = arma::eye(used.n_elem, used.n_elem);
      }
      Recorder recorder(part.groups, directions);
      solvers_[experiment].solve(pde, solver_tolerance(), options_for(pde, part, recorder));
      const arma::mat jacobian = recorder.jacobian();
      if (!recorder.readings().is_finite() || !jacobian.is_finite())
        throw NumericalError("a measured quantity is not finite");
      result.residuals(part.rows) += recorder.readings();
      result.jacobian(part.rows, used) = jacobian;
    } catch (const Error& error) {
      failure_ = in_experiment(*problem_, experiment, error.what());
      return std::nullopt;
    }
  }
  return result;
}

// A solve that fails leaves the points as they are; the search meets that failure itself.
bool Forward::calibrate_one(int experiment, const arma::vec& values, const arma::vec& allowed) {
  const Data::Part& part = (*parts_)[experiment];
  RepeatedSolver& solver = solvers_[experiment];
  int rounds = 0;
  double last_excess = kInfinity;
  try {
    const Problem trial = problem_->experiment(experiment).at(values, true);
    const FirstOrderSystem pde(trial);
    const Directions none;
    Recorder recorder(part.groups, none);
    for (; rounds < kMostCalibrations && !pde.axes.empty() && !part.rows.empty(); ++rounds) {
      solver.solve(pde, solver_tolerance(), options_for(pde, part, recorder));
      const arma::vec readings = recorder.readings();
      if (!solver.solve_finer(pde, solver_tolerance(), options_for(pde, part, recorder))) break;
      const double excess = root_mean_square((readings - recorder.readings()) / allowed(part.rows));
      if (!(excess > 1) || excess > kStalledCalibration * std::exchange(last_excess, excess) ||
          !solver.tighten(solver_tolerance(), excess))
        break;
    }
  } catch (const Error& error) {
    failure_ = in_experiment(*problem_, experiment, error.what());
  }
  return rounds > 0;
}

bool Forward::calibrate(const arma::vec& values, const arma::vec& allowed) {
  bool changed = false;
  for (int experiment = 0; experiment < problem_->experiments(); ++experiment)
    changed = calibrate_one(experiment, values, allowed) || changed;
  if (changed) last_values_.reset();
  return changed;
}

std::optional<arma::vec> Forward::residuals_at(const arma::vec& values) {
  const std::optional<Linearised> result = solve(values, false);
  return result ? std::optional(result->residuals) : std::nullopt;
}

std::optional<Linearised> Forward::at(const arma::vec& values) {
  if (std::ranges::equal(values, last_values_)) return last_;
  last_values_ = values;
  last_ = solve(values, true);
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
  solvers_[0].solve(pde, tolerance_,
                    {.report = report, .end = pde.end_time(), .observer = &recorder});
  const arma::mat changes_of_totals = recorder.jacobian();
  for (size_t k = 0; k < totals.size(); ++k)
    totals[k].std = std::hypot(totals[k].std, arma::norm(changes_of_totals.row(k)));
  return recorder.modes(pde);
}

Accurate::Accurate(const Problem& stated, const Settings& settings, const Data& data,
                   const arma::vec& values, double tolerance)
    : problem(stated.at(values, false)),
      setup(problem, tolerance),
      test_points(nngp::test_points(problem, settings.points)),
      fitted(data.size()),
      differences(data.size()) {
  const auto solve = [&](int experiment, const StencilSetup& own, const std::vector<double>& report,
                         const arma::mat& points) {
    const Data::Part part = data.of_experiment(experiment);
    const Directions none;
    Recorder recorder(part.groups, none);
    Refined result = refine_to_tolerance(own, {tolerance, settings.stencil.max_points}, report,
                                         points, &recorder);
    if (!result.failure.empty())
      throw NumericalError("at the estimate of the unknowns, {}. A looser solver.tolerance may do",
                           in_experiment(stated, experiment, result.failure));
    if (!result.fine.readings.is_finite())
      throw NumericalError("at the estimate of the unknowns, a measured quantity is not finite");
    fitted(part.rows) = result.fine.readings;
    differences(part.rows) = result.fine.readings - result.coarse.readings;
    // The tolerance may be tighter than the user's, for the sake of the estimate.
    if (result.comparison.error <= settings.stencil.tolerance) result.shortfall.reset();
    return result;
  };
  refined = solve(0, setup, settings.time.report, test_points);
  for (int experiment = 1; experiment < stated.experiments(); ++experiment) {
    const Problem other = stated.experiment(experiment).at(values, false);
    const std::vector<double> end(other.marching() ? 1 : 0, other.end_time.value_or(0));
    Refined result = solve(experiment, StencilSetup(other, tolerance), end, {});
    if (result.shortfall) result.doubts.push_back(*result.shortfall);
    for (const Warning& doubt : result.doubts)
      add_once(refined.doubts, {doubt.code, in_experiment(stated, experiment, doubt.text)});
  }
}

}  // namespace nngp::inline inverse
