#include "inverse/solver.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "adapt/solver.h"
#include "base/process/progress.h"
#include "inverse/constants.h"
#include "inverse/estimates.h"
#include "inverse/function/inference.h"
#include "inverse/probes.h"
#include "inverse/residuals.h"

namespace nngp::inline inverse {
namespace {

// Of the quick solves: a hundredth of noise of 1%. An ODE's cost so little that they can be
// tighter.
constexpr double kQuickTolerance = 1e-4;
constexpr double kQuickOdeTolerance = 1e-6;
// A constant that the data leave open may have a std beyond which the equations have no solution.
// A change of this share of its own size keeps its sign, and is nearly linear.
constexpr double kLongestDifference = 0.1;
// Of the range of a field at the guesses, on each side: room for the estimate to differ from them.
constexpr double kKnotsBeyond = 0.25;

void size_variables(Variables& variables, Forward& forward) {
  const Data& data = forward.data();
  const bool has_zero = std::ranges::any_of(
      variables.constants(), [](const Parameter* constant) { return constant->guess.equals(0); });
  const std::optional<Linearised> raw =
      has_zero ? forward.at(variables.values(variables.guess())) : std::nullopt;
  if (!raw) return;
  arma::vec scales(data.size());
  for (int group = 0; group < data.count(); ++group) scales(data.of(group)).fill(data.swing(group));
  variables.take_sizes_from(raw->jacobian.each_col() / scales);
}

// The share of a direction, with its sign, that keeps each constant within its range and changes
// none by more than kLongestDifference of its scale.
double difference_step(const Variables& variables, const arma::vec& z, const arma::vec& direction) {
  const arma::vec step = direction / variables.slopes(z);
  const double share = std::min(1.0, kLongestDifference / max_abs(step / variables.scales(z)));
  return variables.bounds().contains(z + share * step) ? share : -share;
}

// For jumps that move: the change of each slice at its modes' nodes, by a solve for each direction.
void take_modes_from_differences(const Problem& problem, const Settings& settings,
                                 const Variables& variables, const Data& data,
                                 const Inferred& inferred, const arma::mat& directions,
                                 std::vector<GridValues>& modes) {
  const std::vector<Slice>& slices = inferred.solution->refined.comparison.slices;
  std::vector<TotalEstimate>& totals = inferred.solution->refined.comparison.totals;
  for (uword k = 0; k < directions.n_cols; ++k) {
    const double share = difference_step(variables, inferred.z, directions.col(k));
    const Accurate moved(problem, settings, data,
                         variables.values(inferred.z) + share * directions.col(k),
                         settings.stencil.tolerance);
    for (size_t index = 0; index < slices.size(); ++index) {
      arma::mat nodes = modes[index].grid.points();
      nodes.rows(arma::conv_to<arma::uvec>::from(modes[index].coordinates)) = arma::mat(nodes);
      modes[index].values.col(k) =
          (moved.refined.comparison.slices[index].mean(nodes) - slices[index].mean(nodes)) / share;
    }
    const std::vector<TotalEstimate>& others = moved.refined.comparison.totals;
    for (size_t index = 0; index < std::min(totals.size(), others.size()); ++index)
      totals[index].std =
          std::hypot(totals[index].std, (others[index].mean - totals[index].mean) / share);
  }
}

void add_uncertainty(const Problem& problem, const Settings& settings, const Variables& variables,
                     Forward& forward, Inferred& inferred) {
  const Progress progress("carrying the unknowns' uncertainty to the solution", 1);
  const Data& data = forward.data();
  const arma::vec values = variables.values(inferred.z);
  const arma::mat directions = uncertain_directions(variables, inferred, settings.seed);
  std::vector<Slice>& slices = inferred.solution->refined.comparison.slices;
  const bool by_differences = forward.has_moving_jumps() && inferred.function_kernels.empty();
  std::vector<TotalEstimate> none;
  std::vector<GridValues> modes =
      forward.modes(values, directions, settings.time.report,
                    by_differences ? none : inferred.solution->refined.comparison.totals);
  if (by_differences)
    take_modes_from_differences(problem, settings, variables, data, inferred, directions, modes);
  const arma::vec noise = inferred.noise_stds();
  const int quantities = count_of(problem.quantities());
  for (int index = 0; index < count_of(slices); ++index) {
    slices[index].modes = std::make_shared<GridValues>(std::move(modes[index]));
    for (int group = 0; group < data.count(); ++group) {
      if (data.groups()[group].quantity == index % quantities)
        slices[index].noise_std = root_mean_square(noise(data.of(group)));
    }
  }
}

Forward first_forward(const Problem& problem) {
  const auto data = std::make_shared<Data>(*problem.measured);
  return {problem, data,
          data->least_swing_share() *
              (grid_dimension(problem) == 0 ? kQuickOdeTolerance : kQuickTolerance)};
}

// The part of Problem::argument_box that the solution takes.
Box visited_arguments(const Problem& problem, const Forward& forward, const arma::vec& values,
                      Warnings& warnings) {
  Box visited = problem.argument_box();
  if (std::ranges::none_of(problem.unknowns, &Parameter::is_of_fields)) return visited;
  const Box ranges = field_ranges(problem, forward, values);
  visited.lower.tail(ranges.dimension()) = ranges.lower;
  visited.upper.tail(ranges.dimension()) = ranges.upper;
  const Box sought = problem.argument_box();
  for (const Parameter& unknown : problem.unknowns) {
    for (const int axis : unknown.axes) {
      if (visited.lower[axis] < sought.lower[axis] || visited.upper[axis] > sought.upper[axis])
        add_once(warnings, warn::beyond_its_knots(unknown.name, problem.argument_name(axis)));
    }
  }
  return visited;
}

Result solve_on_its_knots(const Problem& problem, const Settings& settings) {
  Forward forward = first_forward(problem);
  const std::shared_ptr<const Data> data = forward.shared_data();
  Variables variables(problem);
  size_variables(variables, forward);
  const bool has_functions = std::ranges::any_of(problem.unknowns, &Parameter::is_function);
  Inferred inferred = has_functions ? infer_functions(problem, settings, variables, forward)
                                    : infer_constants(problem, settings, variables, forward);
  check_residuals(problem, *data, has_functions ? arma::uvec() : first_indices(variables.size()),
                  inferred);
  add_uncertainty(problem, settings, variables, forward, inferred);
  const Accurate& solution = *inferred.solution;
  const arma::vec values = variables.values(inferred.z);
  Result result = result_of(solution.setup.pde, settings, solution.test_points, solution.refined);
  result.inference =
      describe_posterior(problem, *data, variables, inferred,
                         visited_arguments(problem, forward, values, inferred.warnings));
  result.inference->curves = fitted_curves(problem, forward, values);
  for (const FunctionFront& front : inferred.fronts) result.fronts.push_back(front.found);
  if (inferred.kernels.size() > 1) result.comparison = std::move(inferred.kernels);
  result.warnings.insert(result.warnings.begin(), inferred.warnings.begin(),
                         inferred.warnings.end());
  if (problem.experiments() > 1)
    result.notes.push_back(
        fmt::format("prediction.csv and the model are of the experiment '{}'; residuals.csv has "
                    "the fit of each",
                    excerpt(problem.experiment_names[0])));
  return result;
}

}  // namespace

Result solve_inverse(const Problem& problem, const Settings& settings) {
  if (std::ranges::none_of(problem.unknowns, &Parameter::is_of_fields))
    return solve_on_its_knots(problem, settings);
  // The solution at the guesses says which values of the fields a function of them must cover.
  Box ranges = field_ranges(problem, first_forward(problem), guessed_values(problem.unknowns));
  const arma::vec margins = kKnotsBeyond * ranges.widths();
  return solve_on_its_knots(
      problem.with_field_ranges({ranges.lower - margins, ranges.upper + margins}), settings);
}

}  // namespace nngp::inline inverse
