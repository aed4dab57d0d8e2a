#include "stencil/solve/totals.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace nngp::inline stencil {
namespace {

// Of its norm: a field that is nearly constant counts as if it varied by this much, which keeps the
// size of its flux well above the rounding of a derivative.
constexpr double kLeastVariation = 1e-2;

std::span<const Total::Term> integrals_of(const FirstOrderSystem::Scalar& scalar) {
  const bool is_total =
      scalar.kind == ScalarKind::kTotal || scalar.kind == ScalarKind::kPassiveTotal;
  return std::span(scalar.terms).subspan(is_total ? 1 : scalar.terms.size());
}

}  // namespace

TotalsReader::TotalsReader(DiscreteSystem& system) : system_(system), pde_(system.pde()) {
  for (const FirstOrderSystem::Scalar& scalar : pde_.scalars) {
    std::vector<FormulaRows>& own = sums_.emplace_back();
    for (const Total::Term& term : integrals_of(scalar))
      own.push_back(system.integrals().sum_of(scalar, term, 0));
  }
}

std::vector<LevelSet> TotalsReader::moving_cuts(const Total::Term& term, double time,
                                                const arma::vec& state,
                                                const arma::vec& rate) const {
  std::vector<LevelSet> cuts;
  for (const Formula& difference : switches_of(pde_, term).moving) {
    const std::vector<FirstOrderSystem::Input> inputs = pde_.all_inputs_of(difference);
    std::vector<arma::vec> values;
    values.reserve(inputs.size());
    for (const FirstOrderSystem::Input& input : inputs)
      values.emplace_back((input.rate ? rate : state)(system_.span_of(input.field)));
    cuts.push_back({[=, this, program = Program({difference})](const Place& place) {
      const arma::vec point(place.x.data(), pde_.dimension());
      arma::mat variables =
          arma::join_rows(pde_.coordinates_at(point, time), arma::zeros(1, pde_.inputs.size()));
      for (size_t k = 0; k < inputs.size(); ++k)
        variables[pde_.slot_of(inputs[k])] =
            (pde_.is_scalar(inputs[k]) ? values[k]
                                       : system_.grid().at(point, values[k], inputs[k].orders))[0];
      return program.evaluate(variables)[0];
    }});
  }
  return cuts;
}

// ∫ |f| + Σ ∫ |∂f/∂input| × the input's size if its field changed once across the domain.
double TotalsReader::size_of_terms(FormulaRows& sum, double time, const arma::vec& state,
                                   const arma::vec& rate) const {
  const Grid& grid = system_.grid();
  const arma::vec norms = system_.norms(state);
  double size = arma::norm(sum.values(time, state, rate, grid.size()), 1);
  sum.linearise(time, state, rate, grid.size());
  for (const LinearRows::Term& term : sum.linear().terms) {
    const double variation = std::max(arma::stddev(state(system_.span_of(term.input.field))),
                                      kLeastVariation * norms[term.input.field]);
    size += arma::norm(term.slope, 1) * variation * grid.unit_derivative(term.input.orders) /
            (term.input.rate ? pde_.region.width(pde_.time) : 1);
  }
  return size;
}

// The passive totals are appended to the state, as each may read those before it.
TotalValues TotalsReader::at(double time, arma::vec state, arma::vec rate, bool is_reported) {
  const int nodes = system_.grid().size();
  state.resize(system_.index_of_scalar(count_of(pde_.scalars)));
  rate.resize(state.n_elem);
  arma::vec sizes(pde_.scalars.size());
  for (int index = 0; index < count_of(pde_.scalars); ++index) {
    const FirstOrderSystem::Scalar& scalar = pde_.scalars[index];
    double total = 0;
    for (size_t k = 0; k < sums_[index].size(); ++k) {
      const Total::Term& term = integrals_of(scalar)[k];
      FormulaRows& sum = sums_[index][k];
      // Beyond a line, finding a front at each time of a plot would cost more than the march.
      if (const std::vector<LevelSet> cuts = moving_cuts(term, time, state, rate);
          !cuts.empty() && (is_reported || pde_.dimension() == 1))
        sum = system_.integrals().sum_of(scalar, term, 0, cuts);
      sum.update_switches(time, state, nodes);
      total += arma::accu(sum.values(time, state, rate, nodes));
      if (is_reported) sizes[index] += size_of_terms(sum, time, state, rate);
    }
    if (!sums_[index].empty()) state[system_.index_of_scalar(index)] = total;
  }
  arma::vec variables = pde_.coordinates_at(arma::zeros(pde_.dimension(), 1), time).t();
  arma::vec terms(variables.n_elem);
  for (const FirstOrderSystem::Input& input : pde_.inputs) {
    const double value = (input.rate ? rate : state)[system_.span_of(input.field).a];
    variables = arma::join_cols(variables, arma::vec{value});
    terms = arma::join_cols(
        terms,
        arma::vec{std::max(std::abs(value),
                           pde_.is_scalar(input) ? sizes[input.field - pde_.fields.size()] : 0)});
  }
  TotalValues result{time, Program(pde_.totals).evaluate(variables.t()).t(),
                     arma::zeros(is_reported ? pde_.totals.size() : 0)};
  for (uword k = 0; k < result.terms.n_elem; ++k) {
    for (const int slot : pde_.totals[k].slots()) {
      const double part =
          std::abs(pde_.totals[k].derivative(slot).evaluate(variables)[0]) * terms[slot];
      result.terms[k] += std::isfinite(part) ? part : 0;
    }
  }
  return result;
}

}  // namespace nngp::inline stencil
