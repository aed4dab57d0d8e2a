#include "stencil/solve/defects.h"

#include <algorithm>
#include <cmath>

#include "base/columns.h"
#include "base/lagrange.h"
#include "base/process/parallel.h"
#include "formula/primitives.h"
#include "stencil/formula_rows.h"
#include "stencil/grid/table_slopes.h"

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
    for (Formula& formula : formulas) formula = with_slopes_by_stencils(pde, grid, formula);
    for (const Formula& formula : std::vector(formulas)) {
      Formula terms = pde.terms_of(formula);
      for (const FirstOrderSystem::Input& input : pde.all_inputs_of(formula)) {
        const double unit =
            grid.unit_derivative(input.orders) / (input.rate ? pde.region.width(pde.time) : 1);
        if (!pde.is_scalar(input))
          terms = terms + unit * Formula::variable(first_norm + input.field) *
                              call("abs", {formula.derivative(pde.slot_of(input))});
        if (std::ranges::count(group.inputs, input) > 0) continue;
        const auto alike =
            std::ranges::find_if(group.inputs, [&](const FirstOrderSystem::Input& other) {
              return other.orders == input.orders && !pde.is_scalar(other);
            });
        group.weights.push_back(pde.is_scalar(input) ? broadcast(input.field - count_of(pde.fields),
                                                                 static_cast<int>(points.n_cols))
                                : alike == group.inputs.end()
                                    ? grid.rows_at(points, input.orders)
                                    : SparseRows(group.weights[alike - group.inputs.begin()]));
        group.inputs.push_back(input);
        group.slots.push_back(pde.slot_of(input));
      }
      formulas.push_back(terms);
    }
    group.program = Program(formulas);
    group.sums.zeros(points.n_cols, formulas.size());
  }
}

std::vector<arma::mat> DefectProbe::inputs_at(const Group& group, const arma::mat& states) const {
  std::vector<arma::mat> inputs(group.inputs.size());
  for (size_t k = 0; k < inputs.size(); ++k) {
    const SparseRows& rows = group.weights[k];
    const double* const field =
        states.memptr() +
        ptrdiff_t{std::min(group.inputs[k].field, count_of(pde_.fields))} * nodes_;
    inputs[k].set_size(rows.size(), states.n_cols);
    parallel_blocks(
        rows.size(), 1,
        count_of(rows.weights) / (rows.size() + 1.0) * static_cast<double>(states.n_cols),
        [&](int row, int /*one*/) {
          for (uword stage = 0; stage < states.n_cols; ++stage)
            rows.apply(field + stage * states.n_rows, row, 1, Summed::kTerms,
                       &inputs[k](row, stage));
        });
  }
  return inputs;
}

void DefectProbe::add(Group& group, const std::vector<arma::mat>& inputs, const arma::vec& of_state,
                      const arma::vec& of_rate, double time, double weight,
                      const arma::vec& norms) const {
  const uword first_norm = pde_.region.dimension() + pde_.inputs.size();
  const uword points = group.coordinates.n_rows;
  arma::mat variables(points, first_norm + norms.n_elem);
  std::ranges::copy(group.coordinates, variables.begin());
  if (pde_.marched()) std::fill_n(variables.colptr(pde_.time), points, time);
  for (uword field = 0; field < norms.n_elem; ++field)
    std::fill_n(variables.colptr(first_norm + field), points, norms[field]);
  for (size_t k = 0; k < inputs.size(); ++k) {
    const bool is_rate = group.inputs[k].rate;
    variables.col(group.slots[k]) =
        combine_differences(inputs[k], is_rate ? of_rate : of_state, is_rate ? 0 : 1);
  }
  // Between its nodes the interpolant may just leave the domain of a formula.
  const arma::mat results = group.program.evaluate(variables);
  for (uword i = 0; i < results.n_elem; ++i)
    group.sums[i] += std::isfinite(results[i]) ? weight * results[i] : 0;
}

void DefectProbe::add_steady(const arma::vec& state, const arma::vec& norms) {
  for (Group& group : groups_) add(group, inputs_at(group, state), {1.0}, {0.0}, 0, 1, norms);
}

// By Gauss's rule of two points, neither of which is a stage.
void DefectProbe::add_step(const StepPolynomial& step, const arma::vec& norms) {
  std::vector<std::vector<arma::mat>> inputs(groups_.size());
  for (size_t k = 0; k < inputs.size(); ++k) inputs[k] = inputs_at(groups_[k], step.values);
  for (const double side : {-1, 1}) {
    const double fraction = 0.5 + side / std::sqrt(12.0);
    const arma::vec of_state = polynomial_weights(step.fractions, fraction, 0);
    const arma::vec of_rate = polynomial_weights(step.fractions, fraction, 1) / step.length;
    for (size_t k = 0; k < inputs.size(); ++k)
      add(groups_[k], inputs[k], of_state, of_rate, step.time_at(fraction), step.length / 2, norms);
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
