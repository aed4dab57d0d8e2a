#include "stencil/states.h"

#include <cmath>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "base/error.h"
#include "geometry/shape/cloud.h"
#include "problem/switches.h"
#include "problem/wall_conditions.h"

namespace nngp {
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

// The middle of a condition's face, or one of its wall points.
arma::vec typical_place(const Form& form, const Grid& grid, const Form::Condition& condition,
                        const std::vector<std::vector<Imposed>>& imposed) {
  arma::vec place = form.region.lower + form.region.widths() / 2;
  if (!grid.cloud) {
    const int axis = form.axes[condition.face.axis];
    place[axis] = (condition.face.upper ? form.region.upper : form.region.lower)[axis];
    return place;
  }
  const auto found = std::ranges::find_if(imposed, [&](const std::vector<Imposed>& here) {
    return std::ranges::count(here, condition.on_walls, &Imposed::condition) > 0;
  });
  if (found != imposed.end())
    place.head(form.dimension()) = grid.cloud->points().col(found - imposed.begin());
  return place;
}

// The mean of the constants that would meet each of the field's conditions at such a place.
double suggested_level(const Form& form, const Grid& grid, int field) {
  const int slot = form.slot_of({field, std::vector<int>(form.dimension())});
  std::vector<std::vector<Imposed>> imposed;
  if (grid.cloud) imposed = conditions_at(form.problem, grid.cloud->scatter().walls);
  std::vector<double> levels;
  for (const Form::Condition& condition : form.conditions) {
    if (!condition.residual.uses(slot)) continue;
    arma::vec variables = arma::join_cols(typical_place(form, grid, condition, imposed),
                                          arma::zeros(form.inputs.size()));
    const Program residual({condition.residual});
    const double level = root_of([&](double value) {
      variables[slot] = value;
      return residual.evaluate(variables.t())[0];
    });
    if (std::isfinite(level)) levels.push_back(level);
  }
  return mean_of(levels);
}

// A formula such as sin(r)/r has a limit on a face where it has no value.
arma::vec values_at_nodes(const Form& form, const Grid& grid, const Formula& formula,
                          const char* key) {
  arma::mat coordinates =
      form.coordinates_at(grid.points(), form.marched() ? form.region.lower[form.time] : 0);
  const Program program({formula});
  arma::vec values = program.evaluate(coordinates);
  if (values.is_finite()) return values;
  const arma::uvec faulty = arma::find_nonfinite(values);
  const auto inside_by = [&](double margins) {
    arma::mat moved = coordinates.rows(faulty);
    for (const int axis : form.axes) {
      const double margin = margins * switch_margin(form.region, axis);
      moved.col(axis).clamp(form.region.lower[axis] + margin, form.region.upper[axis] - margin);
    }
    return arma::vec(program.evaluate(moved));
  };
  values(faulty) = inside_by(1);
  const arma::vec drift = arma::abs(inside_by(2) - values(faulty));
  for (uword k = 0; k < faulty.n_elem; ++k) {
    if (drift[k] <= 1e-6 * max_abs(values(arma::find_finite(values)))) continue;
    throw InputError("{} is not finite at {}; change the formula or the domain so that it is", key,
                     form.problem.describe_point(coordinates.row(faulty[k]).t()));
  }
  return values;
}

}  // namespace

arma::mat starting_fields(const Form& form, const Grid& grid) {
  arma::mat fields(grid.size(), form.fields.size());
  for (int field = 0; field < count_of(form.fields); ++field) {
    const Form::Equation& own = form.fields[field];
    if (own.initial) {
      fields.col(field) = values_at_nodes(form, grid, *own.initial, "problem.initial");
    } else {
      fields.col(field) = values_at_nodes(
          form, grid, own.guess ? *own.guess : suggested_level(form, grid, field), "problem.guess");
    }
  }
  return fields;
}

arma::vec state_of(const GridSystem& system, const arma::mat& fields) {
  return arma::join_cols(arma::vectorise(fields), arma::zeros(system.size() - fields.n_elem));
}

GridValues kept_values(const GridSystem& system, double time, const arma::vec& state,
                       const arma::vec& rate) {
  const Form& form = system.form();
  GridValues kept{system.grid(), std::vector<int>(form.dimension()),
                  arma::mat(system.grid().size(), form.columns.size())};
  std::iota(kept.coordinates.begin(), kept.coordinates.end(), 0);
  for (size_t k = 0; k < form.columns.size(); ++k)
    kept.values.col(k) =
        (form.columns[k].rate ? rate : state)(system.span_of(form.columns[k].field));
  for (const Form::Condition& pin : form.pins) {
    // The stated fields are the first columns.
    const int field = form.principal_field(pin.residual);
    const arma::vec level = kept.values.col(field);
    const Readout residual = form.readout(pin.residual, time);
    const double shift = root_of([&](double trial) {
      kept.values.col(field) = level + trial;
      return residual.at(kept, pin.point)[0];
    });
    if (!std::isfinite(shift))
      throw NumericalError("{}: no level of {} meets this condition; change it", pin.key(),
                           form.problem.fields[field].name);
    kept.values.col(field) = level + shift;
  }
  return kept;
}

}  // namespace nngp
