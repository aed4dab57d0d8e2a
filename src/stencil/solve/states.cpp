#include "stencil/solve/states.h"

#include <cmath>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "base/error.h"
#include "problem/switches.h"

namespace nngp::inline stencil {
namespace {

// Enough for Newton's method to come down a fourth power from a million times too high.
constexpr int kLevelIterations = 100;

// By secants from 1. NaN if there is none.
double root_of(const std::function<double(double)>& f) {
  double before = 1;
  double here = 1.01;
  double value_before = f(before);
  for (int iteration = 0; iteration < kLevelIterations; ++iteration) {
    const double value = f(here);
    if (value == 0 || std::abs(here - before) <= 1e-14 * std::abs(here)) return here;
    const double next = here - value * (here - before) / (value - value_before);
    if (!std::isfinite(next)) return iteration > 1 && value == value_before ? here : kNan;
    before = std::exchange(here, next);
    value_before = value;
  }
  return kNan;
}

// The mean of the constants that would meet each of the field's conditions.
double suggested_level(const FirstOrderSystem& pde, const Discretisation& discretisation,
                       int field) {
  const int slot = pde.slot_of({field, std::vector<int>(pde.dimension())});
  std::vector<double> levels;
  const auto add_level = [&](const Formula& condition, const arma::vec& place) {
    arma::vec variables = arma::join_cols(place, arma::zeros(pde.inputs.size()));
    for (const FirstOrderSystem::Input& input : pde.all_inputs_of(condition)) {
      if (pde.is_scalar(input) && !input.rate)
        variables[pde.slot_of(input)] = pde.start_of(input.field - count_of(pde.fields));
    }
    const Program residual({condition});
    const double level = root_of([&](double value) {
      variables[slot] = value;
      return residual.evaluate(variables.t())[0];
    });
    if (std::isfinite(level)) levels.push_back(level);
  };
  for (const FirstOrderSystem::Condition& condition : pde.conditions) {
    if (condition.residual.uses(slot))
      add_level(condition.residual, discretisation.typical_place(condition));
  }
  for (const FirstOrderSystem::Condition& pin : pde.pins) {
    if (pde.principal_field(pin.residual) == field)
      add_level(pin.residual, pde.coordinates_at(pin.point, pde.start_time()).t());
  }
  return mean_of(levels);
}

// A formula such as sin(r)/r has a limit on a face where it has no value.
arma::vec values_at_nodes(const FirstOrderSystem& pde, const Grid& grid, const Formula& formula,
                          const char* key) {
  arma::mat coordinates = pde.coordinates_at(grid.points(), pde.start_time());
  const Program program({formula});
  arma::vec values = program.evaluate(coordinates);
  if (values.is_finite()) return values;
  const arma::uvec faulty = arma::find_nonfinite(values);
  const auto inside_by = [&](double margins) {
    arma::mat moved = coordinates.rows(faulty);
    for (const int axis : pde.axes) {
      const double margin = margins * switch_margin(pde.region, axis);
      moved.col(axis).clamp(pde.region.lower[axis] + margin, pde.region.upper[axis] - margin);
    }
    return arma::vec(program.evaluate(moved));
  };
  values(faulty) = inside_by(1);
  const arma::vec drift = arma::abs(inside_by(2) - values(faulty));
  for (uword k = 0; k < faulty.n_elem; ++k) {
    if (drift[k] <= 1e-6 * max_abs(values(arma::find_finite(values)))) continue;
    throw InputError("{} is not finite at {}; change the formula or the domain so that it is", key,
                     pde.problem.describe_point(coordinates.row(faulty[k]).t()));
  }
  return values;
}

}  // namespace

arma::mat starting_fields(const FirstOrderSystem& pde, const Discretisation& discretisation) {
  const Grid& grid = discretisation.grid();
  arma::mat fields(grid.size(), pde.fields.size());
  for (int field = 0; field < count_of(pde.fields); ++field) {
    const FirstOrderSystem::Equation& own = pde.fields[field];
    if (own.initial) {
      fields.col(field) = values_at_nodes(pde, grid, *own.initial, "problem.initial");
    } else {
      fields.col(field) = values_at_nodes(
          pde, grid, own.guess ? *own.guess : suggested_level(pde, discretisation, field),
          "problem.guess");
    }
  }
  return fields;
}

arma::vec state_of(DiscreteSystem& system, const arma::mat& fields, const arma::vec& scalars) {
  const FirstOrderSystem& pde = system.pde();
  arma::vec state =
      arma::join_cols(arma::vectorise(fields), arma::zeros(system.size() - fields.n_elem));
  for (int scalar = 0; scalar < pde.scalars_up_to(ScalarKind::kStated); ++scalar) {
    const double value = scalars.empty() ? pde.start_of(scalar) : scalars[scalar];
    if (!std::isfinite(value))
      throw InputError("problem.{} is not finite for {}; change it",
                       pde.marched() ? "initial" : "guess", pde.scalars[scalar].name);
    state[system.index_of_scalar(scalar)] = value;
  }
  system.update_totals(pde.start_time(), state);
  return state;
}

GridValues kept_values(const DiscreteSystem& system, const arma::vec& state,
                       const arma::vec& rate) {
  const FirstOrderSystem& pde = system.pde();
  GridValues kept{system.grid(), std::vector<int>(pde.dimension()),
                  arma::mat(system.grid().size(), pde.columns.size())};
  std::iota(kept.coordinates.begin(), kept.coordinates.end(), 0);
  for (size_t k = 0; k < pde.columns.size(); ++k) {
    const arma::vec own =
        (pde.columns[k].rate ? rate : state)(system.span_of(pde.columns[k].field));
    kept.values.col(k) = arma::repmat(own, kept.values.n_rows / own.n_elem, 1);
  }
  return kept;
}

}  // namespace nngp::inline stencil
