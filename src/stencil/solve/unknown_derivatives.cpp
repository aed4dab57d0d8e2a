#include "stencil/solve/unknown_derivatives.h"

#include <array>
#include <cmath>

#include "formula/unknown_parts.h"

namespace nngp::inline stencil {

void Directions::add_change(const Formula& part, const double* coordinates, ptrdiff_t stride,
                            double factor, double* out) const {
  const Formula::Node& node = part.node();
  std::array<double, 3> point{};
  for (size_t k = 0; k < node.arguments.size(); ++k) {
    const Formula::Node& argument = node.arguments[k].node();
    point[k] = argument.slot < 0 ? argument.number : coordinates[argument.slot * stride];
  }
  node.table->for_weights(point.data(), [&](uword index, double weight) {
    const uword unknown = node.table->first_unknown + index;
    if (changes.empty()) {
      out[unknown] += factor * weight;
    } else {
      for (int i = 0; i < count; ++i) out[i] += factor * weight * changes.at(i, unknown);
    }
  });
}

arma::mat Directions::of(const Formula& formula, const arma::mat& variables) const {
  arma::mat result(count, variables.n_rows);
  for (const Formula& part : count > 0 ? unknown_parts(formula) : std::vector<Formula>()) {
    const arma::vec slopes = Program({derivative_by(formula, part)}).evaluate(variables);
    for (uword i = 0; i < slopes.n_elem; ++i) {
      if (std::isfinite(slopes[i]))
        add_change(part, variables.memptr() + i, count_of(slopes), slopes[i], result.colptr(i));
    }
  }
  return result;
}

UnknownDerivatives::UnknownDerivatives(const DiscreteSystem& system, const Directions& directions)
    : system_(system), directions_(directions) {
  for (const FormulaRows& rows : system.formulas()) {
    for (const Formula& part : unknown_parts(rows.formula()))
      influences_.push_back({part, &rows, rows.of(derivative_by(rows.formula(), part))});
  }
}

arma::mat UnknownDerivatives::of_residual(double time, const arma::vec& state,
                                          const arma::vec& rate) {
  arma::mat result(directions_.count, system_.size());
  for (Influence& influence : influences_) {
    const arma::vec slopes = influence.slope.values(time, state, rate, system_.grid().size());
    const arma::mat coordinates =
        influence.rows->variables_at(time, state, system_.grid().size(), influence.part.slots());
    const std::vector<int>& rows = influence.slope.linear().rows;
    for (int k = 0; k < count_of(rows); ++k) {
      // ∂(u^n)/∂n is NaN where u is 0, and its limit there is 0.
      if (rows[k] >= 0 && std::isfinite(slopes[k]))
        directions_.add_change(influence.part, coordinates.memptr() + k, count_of(rows), slopes[k],
                               result.colptr(rows[k]));
    }
  }
  return result;
}

arma::mat UnknownDerivatives::of_start() const {
  const FirstOrderSystem& pde = system_.pde();
  const arma::mat coordinates = pde.coordinates_at(system_.grid().points(), pde.start_time());
  arma::mat start(directions_.count, system_.size());
  for (int field = 0; field < count_of(pde.fields); ++field)
    start.cols(system_.span_of(field)) =
        directions_.of(pde.fields[field].initial.value_or(0), coordinates);
  for (int scalar = 0; scalar < pde.scalars_up_to(ScalarKind::kStated); ++scalar)
    start.col(system_.index_of_scalar(scalar)) =
        directions_.of(pde.scalars[scalar].start, coordinates.row(0));
  return start;
}

}  // namespace nngp::inline stencil
