#include "stencil/system.h"

#include <cmath>
#include <map>
#include <utility>

namespace nngp {
namespace {

LinearRows one_term(const std::vector<int>& rows, const Form::Input& input,
                    const std::shared_ptr<const Stencil>& stencil, double slope) {
  LinearRows result{rows};
  result.terms.push_back({input, stencil, slope * arma::ones(rows.size())});
  return result;
}

}  // namespace

GridSystem::GridSystem(const Form& form, const Grid& grid, const arma::mat& start)
    : form_(form),
      grid_(grid),
      fields_(count_of(form.fields)),
      nodes_(grid.size()),
      shares_(grid.shares()),
      stencils_(form, grid),
      roughness_(grid.cloud ? stencils_.sawtooth(0, true) : nullptr) {
  const Layout layout = lay_out_rows(form, grid, start);
  add_equations(layout);
  const arma::mat points = grid.points();
  const auto rows_of = [&](const Layout::Part& part) {
    const arma::uvec nodes(part.nodes);
    return FormulaRows(form, part.key, part.formula, form.coordinates_at(points.cols(nodes), 0),
                       part.rows,
                       [&](const std::vector<int>& orders) { return stencils_.at(orders, nodes); });
  };
  for (const Layout::Part& part : layout.parts) formulas_.push_back(rows_of(part));
  for (const Layout::Part& part : layout.unimposed) unimposed_.push_back(rows_of(part));
  damping_ = std::make_unique<Damping>(form, grid, stencils_, layout, equations());
  add_levels();
  for (const FormulaRows& formula : formulas_) linear_rows_.push_back(&formula.linear());
  for (const auto* list :
       {&damping_->rows(), &std::as_const(levels_), &std::as_const(pseudo_time_)}) {
    for (const LinearRows& rows : *list) linear_rows_.push_back(&rows);
  }
}

void GridSystem::add_equations(const Layout& layout) {
  const arma::mat coordinates = form_.coordinates_at(grid_.points(), 0);
  const auto everywhere = [&](const std::vector<int>& orders) {
    return stencils_.everywhere(orders);
  };
  const std::vector<int> no_orders(grid_.dimension());
  for (int field = 0; field < fields_; ++field) {
    std::vector<int> rows(nodes_);
    for (int node = 0; node < nodes_; ++node)
      rows[node] = layout.taken[field * nodes_ + node] ? -1 : field * nodes_ + node;
    formulas_.emplace_back(form_, form_.fields[field].key, form_.fields[field].equation,
                           coordinates, rows, everywhere);
    if (!form_.marched())
      pseudo_time_.push_back(one_term(rows, {field, no_orders, true}, everywhere(no_orders), 0));
  }
}

void GridSystem::add_levels() {
  const std::vector<int> no_orders(grid_.dimension());
  for (int field = 0; field < fields_; ++field) {
    if (!form_.fields[field].free) continue;
    SparseRows source;
    for (int node = 0; node < nodes_; ++node) {
      source.add(count_of(free_fields_), 1);
      source.end_row();
    }
    const arma::vec weights = grid_.mean_weights();
    SparseRows mean;
    for (int node = 0; node < nodes_; ++node) mean.add(node, weights[node]);
    mean.end_row();
    levels_.push_back(one_term(formulas_[field].linear().rows, {fields_, no_orders},
                               std::make_shared<Stencil>(Stencil{source}), 1));
    levels_.push_back(
        one_term({size()}, {field, no_orders}, std::make_shared<Stencil>(Stencil{mean}), 1));
    free_fields_.push_back(field);
  }
}

Damping::Equations GridSystem::equations() const {
  Damping::Equations all(fields_);
  for (int field = 0; field < fields_; ++field) all[field] = &formulas_[field].linear();
  return all;
}

arma::vec GridSystem::equation_rows() const {
  arma::vec marks(size());
  for (const LinearRows* equation : equations()) {
    for (const int row : equation->rows) {
      if (row >= 0) marks[row] = 1;
    }
  }
  return marks;
}

arma::vec GridSystem::residual(double time, const arma::vec& state, const arma::vec& rate) {
  arma::vec values(size());
  for (FormulaRows& formula : formulas_) formula.add_values(time, state, rate, nodes_, values);
  for (const auto* list : {&damping_->rows(), &std::as_const(levels_)}) {
    for (const LinearRows& rows : *list) {
      rows.add_product(state.memptr(), 0.0, nodes_, values.memptr());
      rows.add_product(rate.memptr(), 1.0, nodes_, values.memptr(), 0);
    }
  }
  return values;
}

void GridSystem::require_finite(double time) const {
  for (const FormulaRows& formula : formulas_) formula.require_finite(time);
}

void GridSystem::linearise(double time, const arma::vec& state, const arma::vec& rate, bool damp) {
  for (FormulaRows& formula : formulas_) formula.linearise(time, state, rate, nodes_);
  if (damp) damping_->update(equations());
}

void GridSystem::update_pseudo_time() {
  for (int field = 0; field < count_of(pseudo_time_); ++field) {
    const LinearRows& equation = formulas_[field].linear();
    double stiffness = 0;
    for (const LinearRows::Term& term : equation.terms) {
      if (term.input.field == field)
        stiffness +=
            arma::dot(shares_, arma::abs(term.slope)) * grid_.unit_derivative(term.input.orders);
    }
    pseudo_time_[field].terms[0].slope = stiffness * damping_->orientation(field, equation);
  }
}

arma::vec GridSystem::magnitudes(const arma::vec& state, double shift) const {
  arma::vec sums(size());
  for (const LinearRows* part : linear_rows_) {
    for (const LinearRows::Term& term : part->terms) {
      const arma::vec own = (term.input.rate ? shift : 1) * arma::abs(term.slope) %
                            term.stencil->weights.magnitudes(&state[term.input.field * nodes_]);
      for (size_t k = 0; k < part->rows.size(); ++k) {
        if (part->rows[k] >= 0) sums[part->rows[k]] += own[k];
      }
    }
  }
  return sums;
}

arma::vec GridSystem::imbalances(const arma::vec& state, const arma::vec& rate) const {
  arma::vec shares(fields_);
  for (int k = 0; k < count_of(free_fields_); ++k) {
    const double source = state[fields_ * nodes_ + k];
    double terms = std::abs(source);
    for (const LinearRows::Term& term : formulas_[free_fields_[k]].linear().terms) {
      const arma::vec values =
          apply_along(term.stencil->weights,
                      (term.input.rate ? rate : state)(span_of(term.input.field)), 1, nodes_);
      // A term that vanishes counts as if its field varied by its own size across the domain.
      const double least =
          sizes(state)[term.input.field] * grid_.unit_derivative(term.input.orders);
      terms += arma::dot(shares_, arma::abs(term.slope) % (arma::abs(values) + least));
    }
    shares[free_fields_[k]] = source == 0 ? 0 : source / terms;
  }
  return shares;
}

std::vector<OutflowMiss> GridSystem::outflow_misses(double time, const arma::vec& state,
                                                    const arma::vec& rate) {
  std::vector<OutflowMiss> misses;
  for (FormulaRows& condition : unimposed_) {
    arma::vec values(condition.linear().rows.size());
    condition.add_values(time, state, rate, nodes_, values);
    condition.linearise(time, state, rate, nodes_);
    double slope = 0;
    for (const LinearRows::Term& term : condition.linear().terms)
      slope += max_abs(term.slope) * grid_.unit_derivative(term.input.orders);
    misses.push_back({condition.key(), condition.linear().terms[0].input.field,
                      root_mean_square(values) / slope});
  }
  return misses;
}

arma::vec GridSystem::sizes(const arma::vec& state) const {
  arma::vec result(fields_);
  for (int field = 0; field < fields_; ++field)
    result[field] = root_mean_square(state(span_of(field)) % arma::sqrt(shares_ * nodes_));
  return result;
}

arma::vec GridSystem::nodal_sizes(const arma::vec& state) const {
  arma::vec result(fields_);
  for (int field = 0; field < fields_; ++field)
    result[field] = root_mean_square(state(span_of(field)));
  return result;
}

}  // namespace nngp
