#include <memory>
#include <numbers>
#include <vector>

#include "stencil/local_error.h"
#include "stencil/newton.h"
#include "stencil/pass.h"
#include "stencil/states.h"

namespace nngp {
namespace {

// Of the tolerance, so that Newton's error is far below the band's floor.
constexpr double kSteadyNewtonShare = 1e-3;

arma::mat carried_over(const Pass& before, const Grid& grid) {
  const GridValues& from = *before.snapshots[0].values;
  arma::mat fields(grid.size(), from.values.n_cols);
  for (uword field = 0; field < fields.n_cols; ++field)
    fields.col(field) =
        from.grid.on(grid, from.values.col(field), std::vector<int>(grid.dimension()));
  return fields;
}

// A constant can make every slope of an equation vanish, as that of |u_x| u_x.
arma::mat with_bump(const Grid& grid, arma::mat fields) {
  const arma::vec bump = grid.separable(
      [](const arma::vec& shares) { return arma::vec(arma::sin(std::numbers::pi * shares)); });
  for (uword field = 0; field < fields.n_cols; ++field) {
    if (arma::range(fields.col(field)) == 0)
      fields.col(field) += (fields(0, field) != 0 ? fields(0, field) : 1) / 10 * bump;
  }
  return fields;
}

}  // namespace

Pass solve_steady_pass(const Form& form, const Grid& grid, const PassOptions& options,
                       const Pass* before) {
  const arma::mat stated = starting_fields(form, grid);
  GridSystem system(form, grid, stated);
  RoughMatrix matrix(system);
  Newton newton(system, matrix);
  const Newton::Task task{0, 0, kSteadyNewtonShare * options.tolerance,
                          state_of(system, arma::ones(arma::size(stated)))};
  arma::vec state = state_of(system, before != nullptr ? carried_over(*before, grid) : stated);
  if (before == nullptr && !system.residual(0, state, state).is_finite()) system.require_finite(0);

  Pass pass{.points = grid.size()};
  if (!newton.solve(task, state)) {
    if (before == nullptr) state = state_of(system, with_bump(grid, stated));
    if (form.is_linear() || !newton.settle(task, state)) pass.outcome = Pass::Outcome::kNoSolution;
  }
  if (pass.outcome != Pass::Outcome::kDone) return pass;
  pass.snapshots.push_back({0, std::make_shared<GridValues>(kept_values(system, 0, state, state)),
                            arma::zeros(stated.n_cols)});
  pass.peaks = system.sizes(state);
  pass.noise = newton.noise();
  pass.local_errors = LocalError(system).squares(state, pass.peaks + pass.noise / task.tolerance);
  pass.imbalances = system.imbalances(state, state);
  pass.outflow_misses = system.outflow_misses(0, state, state);
  pass.response = newton.response();
  if (options.watcher != nullptr) {
    options.watcher->begin(system);
    options.watcher->solved(state);
    pass.readings = options.watcher->readings();
  }
  return pass;
}

}  // namespace nngp
