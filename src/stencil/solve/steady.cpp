#include <memory>
#include <numbers>
#include <vector>

#include "dae/newton.h"
#include "stencil/solve/fixed_grid_solve.h"
#include "stencil/solve/states.h"

namespace nngp::inline stencil {
namespace {

// Of the tolerance, so that Newton's error is far below the band's floor.
constexpr double kSteadyNewtonShare = 1e-3;
// On a path beyond a line, it need only be below that of the points.
constexpr double kPathNewtonShare = 0.2;

// Beyond a line, a long search costs more than a shorter step of a continuation. A flow is sure to
// have such a path, in its viscosity.
bool persists(const FirstOrderSystem& pde, const SolveOptions& options,
              const FixedGridSolve* before) {
  if (pde.dimension() == 1) return true;
  return options.is_on_path ? before == nullptr : before != nullptr || !pde.has_pressure();
}

arma::mat carried_over(const FixedGridSolve& before, const DiscreteSystem& system) {
  const Grid& grid = system.grid();
  const GridValues& from = *before.snapshots[0].values;
  arma::mat fields(grid.size(), system.pde().fields.size());
  for (uword field = 0; field < fields.n_cols; ++field)
    fields.col(field) =
        from.grid.on(grid, from.values.col(field), std::vector<int>(grid.dimension()));
  return fields;
}

// Interpolation may overshoot a pole of the equations that the solution comes close to. The stated
// guess is on the right side of it.
arma::vec first_state(DiscreteSystem& system, const arma::vec& stated,
                      const FixedGridSolve* before) {
  constexpr double kShareKept = 0.999;  // it is nearly the solution, so little is given up
  if (before == nullptr) return stated;
  const arma::vec carried = state_of(system, carried_over(*before, system), before->scalars);
  const double pole = system.first_pole(0, stated, carried - stated);
  return pole > 1 ? carried : arma::vec(stated + kShareKept * pole * (carried - stated));
}

// Neither even nor odd, so that it has a share of every smooth mode. It fades at the faces, where
// an equation may degenerate.
arma::vec smooth_source(const DiscreteSystem& system) {
  const arma::vec smooth = system.grid().separable([](const arma::vec& shares) {
    const arma::vec angle = 2 * std::numbers::pi * shares;
    return arma::vec(arma::exp(arma::sin(angle + 1) + arma::cos(2 * angle + 0.3) / 2) %
                     arma::pow(arma::sin(angle / 2), 4));
  });
  arma::vec source = system.equation_rows();
  for (int field = 0; field < count_of(system.pde().fields); ++field)
    source(system.span_of(field)) %= (1 + 0.37 * field) * smooth;
  return source;
}

}  // namespace

FixedGridSolve solve_steady_state(const FirstOrderSystem& pde, Discretisation& discretisation,
                                  const SolveOptions& options, const FixedGridSolve* before) {
  const Grid& grid = discretisation.grid();
  const arma::mat stated = starting_fields(pde, discretisation);
  DiscreteSystem system(pde, discretisation, stated);
  PreconditionerLadder ladder(system, false);
  Newton newton(system, ladder);
  const bool is_rough = options.is_on_path && pde.dimension() > 1;
  arma::vec state = first_state(system, state_of(system, stated), before);
  // It weighs a singular pressure less. A multiplier is in no norm.
  const arma::vec mask = 1 / system.unknown_scales(arma::ones(system.norms(state).n_elem));
  const Newton::Options iteration{
      0, 0, (is_rough ? kPathNewtonShare : kSteadyNewtonShare) * options.tolerance, mask,
      persists(pde, options, before)};
  if (before == nullptr) system.require_finite(0, state, state);

  FixedGridSolve result{.points = grid.size()};
  // A fast flow takes hundreds of steps to settle, and only a few values of its viscosity.
  const bool may_relax = !system.is_linear() && !options.is_on_path && !pde.has_pressure();
  if (!newton.solve(iteration, state) &&
      !(may_relax && newton.solve_pseudo_transient(iteration, state)))
    result.ending.outcome = Ending::Outcome::kNoSolution;
  result.counts = newton.counts();
  if (!result.ending.is_done()) return result;
  result.snapshots.push_back({0, std::make_shared<GridValues>(kept_values(system, state, state)),
                              arma::zeros(stated.n_cols)});
  result.scalars = state.tail(system.size() - stated.n_elem);
  if (options.with_totals) result.totals = {TotalsReader(system).at(0, state, state, true)};

  result.peaks = system.norms(state);
  result.noise = newton.noise();
  arma::vec scales = result.peaks + result.noise / iteration.tolerance;
  for (int field = 0; field < count_of(pde.fields) && options.is_on_path; ++field) {
    if (pde.is_pressure(field)) scales[field] = 0;  // Newton's method is linear in it
  }

  result.local_errors = system.local_errors(state, scales);
  result.least_std = system.error_indicator().least_std(result.local_errors);
  result.imbalances = system.imbalances(state, state);
  result.hidden_peak = system.mark_hidden_peaks(0, state, options.tolerance, result.local_errors);
  result.condition_misses = system.condition_misses(0, state, state);
  if (!options.is_on_path) result.response = newton.response_to(smooth_source(system));
  if (options.observer != nullptr) {
    options.observer->begin(system);
    options.observer->solved(state);
    result.readings = options.observer->readings();
  }
  return result;
}

}  // namespace nngp::inline stencil
