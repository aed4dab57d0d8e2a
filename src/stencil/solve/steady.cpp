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

arma::mat carried_over(const FixedGridSolve& before, const Grid& grid) {
  const GridValues& from = *before.snapshots[0].values;
  arma::mat fields(grid.size(), from.values.n_cols);
  for (uword field = 0; field < fields.n_cols; ++field)
    fields.col(field) =
        from.grid.on(grid, from.values.col(field), std::vector<int>(grid.dimension()));
  return fields;
}

// Interpolation may overshoot a pole of the equations that the solution comes close to. The stated
// guess is on the right side of it.
arma::vec first_state(const DiscreteSystem& system, const arma::vec& stated,
                      const FixedGridSolve* before) {
  constexpr double kFractionToPole = 0.999;  // it is nearly the solution, so little is given up
  if (before == nullptr) return stated;
  const arma::vec carried = state_of(system, carried_over(*before, system.grid()));
  const double pole = system.first_pole(0, stated, carried - stated);
  return pole > 1 ? carried : arma::vec(stated + kFractionToPole * pole * (carried - stated));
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
  const std::unique_ptr<Preconditioner> preconditioner = system.preconditioner(false);
  Newton newton(system, *preconditioner);
  const Newton::Options iteration{0, 0, kSteadyNewtonShare * options.tolerance,
                                  state_of(system, arma::ones(arma::size(stated)))};
  arma::vec state = first_state(system, state_of(system, stated), before);
  if (before == nullptr && !system.residual(0, state, state).is_finite()) system.require_finite(0);

  FixedGridSolve result{.points = grid.size()};
  if (!newton.solve(iteration, state) && (system.is_linear() || !options.pseudo_transient ||
                                          !newton.solve_pseudo_transient(iteration, state)))
    result.ending.outcome = Ending::Outcome::kNoSolution;
  result.counts = newton.counts();
  if (!result.ending.is_done()) return result;
  result.snapshots.push_back({0, std::make_shared<GridValues>(kept_values(system, 0, state, state)),
                              arma::zeros(stated.n_cols)});
  result.peaks = system.norms(state);
  result.noise = newton.noise();
  result.local_errors =
      system.local_errors(state, result.peaks + result.noise / iteration.tolerance);
  result.least_std = system.error_indicator().least_std(result.local_errors);
  result.imbalances = system.imbalances(state, state);
  result.hidden_peak = system.mark_hidden_peaks(0, state, options.tolerance, result.local_errors);
  result.condition_misses = system.condition_misses(0, state, state);
  result.response = newton.response_to(smooth_source(system));
  if (options.observer != nullptr) {
    options.observer->begin(system);
    options.observer->solved(state);
    result.readings = options.observer->readings();
  }
  return result;
}

}  // namespace nngp::inline stencil
