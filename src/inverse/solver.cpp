#include "inverse/solver.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "base/progress.h"
#include "inverse/constants.h"
#include "inverse/estimates.h"
#include "inverse/functions.h"
#include "inverse/residuals.h"
#include "stencil/solver.h"

namespace nngp {
namespace {

// Of the quick solves: a hundredth of noise of 1%. An ODE's cost so little that they can be
// tighter.
constexpr double kQuickTolerance = 1e-4;
constexpr double kQuickOdeTolerance = 1e-6;

void size_variables(Variables& variables, Forward& forward) {
  const Data& data = forward.data();
  const bool has_zero = std::ranges::any_of(
      variables.constants(), [](const Sought* constant) { return constant->guess.equals(0); });
  const std::optional<Linearised> raw =
      has_zero ? forward.at(variables.values(variables.guess())) : std::nullopt;
  if (!raw) return;
  arma::vec scales(data.size());
  for (int group = 0; group < data.count(); ++group) scales(data.of(group)).fill(data.swing(group));
  variables.take_sizes_from(raw->jacobian.each_col() / scales);
}

// For jumps that move: the change of each slice at its modes' nodes, by a solve for each direction.
void take_modes_from_differences(const Problem& problem, const Settings& settings, const Data& data,
                                 const arma::vec& values, const arma::mat& directions,
                                 const std::vector<Slice>& slices, std::vector<GridValues>& modes) {
  for (uword k = 0; k < directions.n_cols; ++k) {
    const Accurate moved(problem, settings, data, values + directions.col(k),
                         settings.stencil.tolerance);
    for (size_t index = 0; index < slices.size(); ++index) {
      arma::mat nodes = modes[index].grid.points();
      nodes.rows(arma::conv_to<arma::uvec>::from(modes[index].coordinates)) = arma::mat(nodes);
      modes[index].values.col(k) =
          moved.refined.comparison.slices[index].mean(nodes) - slices[index].mean(nodes);
    }
  }
}

void add_uncertainty(const Problem& problem, const Settings& settings, const Variables& variables,
                     Forward& forward, Inferred& inferred) {
  const Progress progress("carrying the unknowns' uncertainty to the solution", 1);
  const Data& data = forward.data();
  const arma::vec values = variables.values(inferred.z);
  const arma::mat directions = uncertain_directions(variables, inferred, settings.seed);
  std::vector<Slice>& slices = inferred.solution->refined.comparison.slices;
  std::vector<GridValues> modes = forward.modes(values, directions, settings.time.report);
  // Where the data leave a constant open, a whole std of it may be beyond the equations.
  if (forward.has_moving_jumps() && inferred.function_kernels.empty() && inferred.warnings.empty())
    take_modes_from_differences(problem, settings, data, values, directions, slices, modes);
  const arma::vec noise = data.noise(inferred.levels);
  const int quantities = count_of(problem.quantities());
  for (int index = 0; index < count_of(slices); ++index) {
    slices[index].modes = std::make_shared<GridValues>(std::move(modes[index]));
    for (int group = 0; group < data.count(); ++group) {
      if (data.groups()[group].quantity == index % quantities)
        slices[index].noise_std = root_mean_square(noise(data.of(group)));
    }
  }
}

}  // namespace

Result solve_inverse(const Problem& problem, const Settings& settings) {
  const auto data = std::make_shared<Data>(*problem.measured);
  Forward forward(problem, data,
                  data->least_swing_share() *
                      (Form(problem).axes.empty() ? kQuickOdeTolerance : kQuickTolerance));
  Variables variables(problem);
  size_variables(variables, forward);
  const bool has_functions = std::ranges::any_of(problem.unknowns, &Sought::is_function);
  Inferred inferred =
      (has_functions ? infer_functions : infer_constants)(problem, settings, variables, forward);
  check_residuals(problem, *data, has_functions ? arma::uvec() : first_indices(variables.size()),
                  inferred);
  add_uncertainty(problem, settings, variables, forward, inferred);
  const Accurate& solution = *inferred.solution;
  Result result = result_of(solution.form, settings, solution.test_points, solution.refined);
  result.inference = describe_posterior(problem, *data, variables, inferred);
  if (inferred.kernels.size() > 1) result.comparison = std::move(inferred.kernels);
  result.warnings.insert(result.warnings.begin(), inferred.warnings.begin(),
                         inferred.warnings.end());
  return result;
}

}  // namespace nngp
