#include "stencil/solve/defects.h"

#include <algorithm>
#include <cmath>

#include "base/lagrange.h"
#include "formula/primitives.h"

namespace nngp::inline stencil {

// After the system's slots come the norms of the fields. A term that vanishes counts as if its
// field varied by its own norm across the domain.
DefectProbe::DefectProbe(const FirstOrderSystem& pde, const Grid& grid,
                         const std::vector<CheckPoints>& checks)
    : pde_(pde), nodes_(grid.size()) {
  const int first_norm = pde.region.dimension() + count_of(pde.inputs);
  for (const CheckPoints& check : checks) {
    const arma::mat points = grid.snapped(check.points);
    Group& group = groups_.emplace_back(Group{check, pde.coordinates_at(points, 0)});
    std::vector<Formula> formulas = check.formulas;
    for (const Formula& formula : check.formulas) {
      Formula terms = pde.terms_of(formula);
      for (const FirstOrderSystem::Input& input : pde.inputs_of(formula)) {
        const double unit =
            grid.unit_derivative(input.orders) / (input.rate ? pde.region.width(pde.time) : 1);
        terms = terms + unit * Formula::variable(first_norm + input.field) *
                            call("abs", {formula.derivative(pde.slot_of(input))});
        if (std::ranges::count(group.inputs, input) > 0) continue;
        const auto alike =
            std::ranges::find(group.inputs, input.orders, &FirstOrderSystem::Input::orders);
        group.weights.push_back(alike == group.inputs.end()
                                    ? grid.rows_at(points, input.orders)
                                    : SparseRows(group.weights[alike - group.inputs.begin()]));
        group.inputs.push_back(input);
      }
      formulas.push_back(terms);
    }
    group.program = Program(formulas);
    group.sums.zeros(points.n_cols, formulas.size());
  }
}

void DefectProbe::add(const arma::mat& values, const arma::vec& of_state, const arma::vec& of_rate,
                      double time, double weight, const arma::vec& norms) {
  const uword first_norm = pde_.region.dimension() + pde_.inputs.size();
  for (Group& group : groups_) {
    const uword points = group.coordinates.n_rows;
    arma::mat variables(points, first_norm + norms.n_elem);
    std::ranges::copy(group.coordinates, variables.begin());
    if (pde_.marched()) std::fill_n(variables.colptr(pde_.time), points, time);
    for (uword field = 0; field < norms.n_elem; ++field)
      std::fill_n(variables.colptr(first_norm + field), points, norms[field]);
    for (size_t k = 0; k < group.inputs.size(); ++k) {
      const FirstOrderSystem::Input& input = group.inputs[k];
      double* const column = variables.colptr(pde_.slot_of(input));
      for (uword i = 0; i < points; ++i) {
        const auto at = [&](uword stage) {
          return group.weights[k].row_times(static_cast<int>(i),
                                            values.colptr(stage) + ptrdiff_t{input.field} * nodes_);
        };
        const double first = at(0);
        column[i] = input.rate ? 0 : first;
        for (uword stage = 1; stage < values.n_cols; ++stage)
          column[i] += (input.rate ? of_rate : of_state)[stage] * (at(stage) - first);
      }
    }
    // Between its nodes the interpolant may just leave the domain of a formula.
    const arma::mat results = group.program.evaluate(variables);
    for (uword i = 0; i < results.n_elem; ++i)
      group.sums[i] += std::isfinite(results[i]) ? weight * results[i] : 0;
  }
}

void DefectProbe::add_steady(const arma::vec& state, const arma::vec& norms) {
  add(state, {}, {}, 0, 1, norms);
}

// By Gauss's rule of two points, neither of which is a stage.
void DefectProbe::add_step(const StepPolynomial& step, const arma::vec& norms) {
  for (const double side : {-1, 1}) {
    const double fraction = 0.5 + side / std::sqrt(12.0);
    add(step.values, polynomial_weights(step.fractions, fraction, 0),
        polynomial_weights(step.fractions, fraction, 1) / step.length, step.time_at(fraction),
        step.length / 2, norms);
  }
}

std::vector<Defect> DefectProbe::defects() const {
  std::vector<Defect> all;
  for (const Group& group : groups_) {
    const size_t count = group.check.keys.size();
    for (size_t k = 0; k < count; ++k)
      all.push_back(
          {group.check.keys[k], group.check.points, group.sums.col(k), group.sums.col(count + k)});
  }
  return all;
}

}  // namespace nngp::inline stencil
