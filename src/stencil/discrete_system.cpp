#include "stencil/discrete_system.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/columns.h"
#include "stencil/grid/table_slopes.h"
#include "stencil/precondition/choice.h"
#include "stencil/scan/system_scan.h"

namespace nngp::inline stencil {
namespace {

// For each unknown and residual, the sums, copies and norms of whole vectors that go with it.
constexpr double kVectorOperations = 8;

// Near a singular place a pressure may be this many times its norm.
constexpr double kSingularPressure = 100;

LinearRows one_term(const std::vector<int>& rows, const FirstOrderSystem::Input& input,
                    const std::shared_ptr<const Stencil>& stencil, double slope) {
  LinearRows result{rows};
  result.terms.push_back({input, stencil, slope * arma::ones(rows.size())});
  return result;
}

class StencilJacobian final : public Jacobian {
 public:
  StencilJacobian(const std::vector<const LinearRows*>& parts, int nodes) : nodes_(nodes) {
    for (const LinearRows* rows : parts) parts_.push_back(*rows);
  }

  void add_products(const arma::mat& states, const arma::mat& rates,
                    arma::mat& out) const override {
    for (const LinearRows& rows : parts_) rows.add_products(states, rates, nodes_, out);
  }

  [[nodiscard]] bool equals(const Jacobian& other) const override {
    const auto same_slopes = [](const LinearRows::Term& a, const LinearRows::Term& b) {
      return std::ranges::equal(a.slope, b.slope);
    };
    return std::ranges::equal(parts_, dynamic_cast<const StencilJacobian&>(other).parts_,
                              [&](const LinearRows& a, const LinearRows& b) {
                                return std::ranges::equal(a.terms, b.terms, same_slopes);
                              });
  }

 private:
  std::vector<LinearRows> parts_;
  int nodes_;
};

}  // namespace

DiscreteSystem::DiscreteSystem(const FirstOrderSystem& pde, Discretisation& discretisation,
                               const arma::mat& start)
    : pde_(pde),
      discretisation_(discretisation),
      fields_(count_of(pde.fields)),
      nodes_(grid().size()),
      scalars_(pde.scalars_up_to(ScalarKind::kMultiplier)),
      normed_scalars_(pde.scalars_up_to(ScalarKind::kTotal)),
      linear_(pde.is_linear()),
      shares_(grid().shares()),
      integrals_(pde, discretisation) {
  const Layout layout = discretisation.boundary_rows(start);
  error_indicator_ = discretisation.error_indicator(layout);
  add_equations(layout);
  const arma::mat points = grid().points();
  singular_nodes_ = arma::find(pde.singular.outside(points) == 0);
  const auto rows_of = [&](const Layout::Part& part) {
    const arma::uvec nodes(part.nodes);
    return FormulaRows(
        pde, part.key, part.formula, pde.coordinates_at(points.cols(nodes), 0), part.rows,
        [&](const std::vector<int>& orders) { return discretisation.derivative_at(orders, nodes); },
        Scanner::of(pde, part.formula));
  };
  for (const Layout::Part& part : layout.parts) formulas_.push_back(rows_of(part));
  for (const Layout::Part& part : layout.at_outflow)
    unimposed_.emplace_back(ConditionMiss::Kind::kOutflow, rows_of(part));
  for (const Layout::Part& part : layout.surplus)
    unimposed_.emplace_back(ConditionMiss::Kind::kSurplus, rows_of(part));
  add_border();
  hyperviscosity_ = std::make_unique<Hyperviscosity>(pde, discretisation, layout, equations());
  collect_linear_rows();
  constant_jacobian_ = linear_ && std::ranges::none_of(formulas_, &FormulaRows::has_timed_slopes);
  operations_ = kVectorOperations * size();
  for (const FormulaRows& formula : formulas_) operations_ += formula.operations();
  for (const LinearRows& rows : hyperviscosity_->rows()) operations_ += nodes_ * rows.operations();
}

void DiscreteSystem::add_equations(const Layout& layout) {
  const arma::mat coordinates = pde_.coordinates_at(grid().points(), 0);
  const auto everywhere = [&](const std::vector<int>& orders) {
    return discretisation_.derivative(orders);
  };
  const std::vector<int> no_orders(grid().dimension());
  for (int field = 0; field < fields_; ++field) {
    std::vector<int> rows(nodes_);
    for (int node = 0; node < nodes_; ++node)
      rows[node] = layout.taken[field * nodes_ + node] ? -1 : field * nodes_ + node;
    const Formula equation = with_slopes_by_stencils(pde_, grid(), pde_.fields[field].equation);
    formulas_.emplace_back(pde_, pde_.fields[field].key, equation, coordinates, rows, everywhere,
                           Scanner::of(pde_, equation));
    if (!pde_.marched())
      pseudo_time_.push_back(one_term(rows, {field, no_orders, true}, everywhere(no_orders), 0));
  }
}

void DiscreteSystem::add_border() {
  for (int scalar = 0; scalar < scalars_; ++scalar) {
    first_terms_.push_back(count_of(formulas_));
    for (const Total::Term& term : pde_.scalars[scalar].terms)
      formulas_.push_back(integrals_.sum_of(pde_.scalars[scalar], term, index_of_scalar(scalar)));
  }
  first_terms_.push_back(count_of(formulas_));
}

int DiscreteSystem::multiplier_of(int field) const {
  const auto found = std::ranges::find(pde_.scalars, field, &FirstOrderSystem::Scalar::field);
  return found == pde_.scalars.end() ? -1 : static_cast<int>(found - pde_.scalars.begin());
}

void DiscreteSystem::update_totals(double time, arma::vec& state) {
  const arma::vec still(size());
  for (int scalar = pde_.scalars_up_to(ScalarKind::kStated); scalar < normed_scalars_; ++scalar) {
    double miss = 0;
    for (int k = first_terms_[scalar]; k < first_terms_[scalar + 1]; ++k) {
      formulas_[k].update_switches(time, state, nodes_);
      miss += arma::accu(formulas_[k].values(time, state, still, nodes_));
    }
    if (std::isfinite(miss)) state[index_of_scalar(scalar)] += miss;
  }
}

void DiscreteSystem::collect_linear_rows() {
  std::vector<std::vector<const LinearRows*>> by_equation(fields_);
  std::vector<const LinearRows*> others;
  for (int k = 0; k < count_of(formulas_); ++k)
    (k < fields_ ? by_equation[k] : others).push_back(&formulas_[k].linear());
  for (const auto* list : {&hyperviscosity_->rows(), &std::as_const(pseudo_time_)}) {
    for (size_t field = 0; field < list->size(); ++field)
      by_equation[field].push_back(&(*list)[field]);
  }
  for (const FormulaRows& formula : formulas_) {
    if (!formula.border().terms.empty()) others.push_back(&formula.border());
  }
  linear_rows_ = others;
  for (const std::vector<const LinearRows*>& parts : by_equation)
    linear_rows_.insert(linear_rows_.end(), parts.begin(), parts.end());
  product_ = std::make_unique<JacobianProduct>(by_equation, others, nodes_);
}

Hyperviscosity::Equations DiscreteSystem::equations() const {
  Hyperviscosity::Equations all(fields_);
  for (int field = 0; field < fields_; ++field) all[field] = &formulas_[field].linear();
  return all;
}

arma::vec DiscreteSystem::equation_rows() const {
  arma::vec marks(size());
  for (const LinearRows* equation : equations()) {
    for (const int row : equation->rows) {
      if (row >= 0) marks[row] = 1;
    }
  }
  return marks;
}

arma::vec DiscreteSystem::residual(double time, const arma::vec& state, const arma::vec& rate) {
  arma::vec values(size());
  for (FormulaRows& formula : formulas_) formula.add_values(time, state, rate, nodes_, values);
  for (const LinearRows& rows : hyperviscosity_->rows())
    rows.add_product(state.memptr(), rate.memptr(), nodes_, values.memptr());
  return values;
}

void DiscreteSystem::require_finite(double time, const arma::vec& state, const arma::vec& rate) {
  for (FormulaRows& formula : formulas_) formula.require_finite(time, state, rate, nodes_);
}

void DiscreteSystem::linearise(double time, const arma::vec& state, const arma::vec& rate,
                               Stabilisation stabilisation) {
  for (FormulaRows& formula : formulas_) formula.linearise(time, state, rate, nodes_);
  if (stabilisation == Stabilisation::kUpdate) hyperviscosity_->update(equations());
  product_->reset();
}

void DiscreteSystem::update_pseudo_time() {
  product_->reset();
  for (int field = 0; field < count_of(pseudo_time_); ++field) {
    const LinearRows& equation = formulas_[field].linear();
    double stiffness = 0;
    for (const LinearRows::Term& term : equation.terms) {
      if (term.input.field == field)
        stiffness +=
            arma::dot(shares_, arma::abs(term.slope)) * grid().unit_derivative(term.input.orders);
    }
    pseudo_time_[field].terms[0].slope = stiffness * hyperviscosity_->orientation(field, equation);
  }
}

arma::mat DiscreteSystem::apply(Complex shift, const arma::mat& x) const {
  return product_->apply(shift, x);
}

std::unique_ptr<Jacobian> DiscreteSystem::jacobian() const {
  return std::make_unique<StencilJacobian>(linear_rows_, nodes_);
}

// A multiplier is scaled to the smallest of the rows that it is in. A total may cancel to zero, so
// it has at least the size of its terms.
double DiscreteSystem::scale_of_scalar(int scalar, const arma::vec& field_scales) const {
  if (const int field = pde_.scalars[scalar].field; field >= 0) {
    const FormulaRows& equation = formulas_[field];
    arma::vec sizes(nodes_);
    for (const LinearRows::Term& term : equation.linear().terms) {
      if (!term.input.rate)
        sizes += field_scales[term.input.field] * arma::abs(term.slope) % term.stencil->norms();
    }
    const double least = arma::vec(sizes(equation.own_rows())).replace(0, kInfinity).min();
    return std::isfinite(least) ? least : 1;
  }
  double terms = 0;
  for (const FormulaRows& part : terms_of(scalar)) {
    for (const LinearRows::Term& term : part.linear().terms)
      terms += field_scales[term.input.field] * arma::norm(term.slope, 1) *
               grid().unit_derivative(term.input.orders);
  }
  return std::max(field_scales[fields_ + scalar], terms);
}

arma::vec DiscreteSystem::unknown_scales(const arma::vec& field_scales) const {
  arma::vec scales(size(), arma::fill::none);
  for (int field = 0; field < fields_; ++field) scales(span_of(field)).fill(field_scales[field]);
  for (int field = 0; field < fields_ && !singular_nodes_.empty(); ++field) {
    if (pde_.is_pressure(field)) scales(field * nodes_ + singular_nodes_) *= kSingularPressure;
  }
  for (int scalar = 0; scalar < scalars_; ++scalar)
    scales[index_of_scalar(scalar)] = scale_of_scalar(scalar, field_scales);
  return scales;
}

Preconditioners DiscreteSystem::preconditioners(bool exact) const {
  return preconditioners_for(*this, exact);
}

// Of index 2 are a field that is algebraic and absent from its own equation, such as a pressure,
// and the rate u_t at a node where a condition gives u. A total follows from the fields.
arma::vec DiscreteSystem::error_mask() const {
  const arma::vec has_equation = equation_rows();
  arma::vec mask(size());
  for (int field = 0; field < fields_; ++field) {
    const FirstOrderSystem::Equation& own = pde_.fields[field];
    const auto is_own = [&](const FirstOrderSystem::Input& input) { return input.field == field; };
    if (own.rate_of >= 0) {
      mask(span_of(field)) = has_equation(span_of(own.rate_of));
    } else if (!pde_.is_algebraic(field) ||
               std::ranges::any_of(pde_.inputs_of(own.equation), is_own)) {
      mask(span_of(field)).ones();
    }
  }
  for (int scalar = 0; scalar < pde_.scalars_up_to(ScalarKind::kStated); ++scalar)
    mask[index_of_scalar(scalar)] = pde_.is_algebraic(fields_ + scalar) ? 0 : 1;
  return mask;
}

LocalErrors DiscreteSystem::local_errors(const arma::vec& state, const arma::vec& scales) const {
  LocalErrors worst;
  for (int field = 0; field < count_of(pde_.problem.fields); ++field) {
    const LocalErrors own = error_indicator_->squares(
        state(span_of(field)), scales[field] == 0 ? kInfinity : scales[field],
        pde_.is_pressure(field));
    if (field == 0) worst = own;
    for (size_t k = 0; k < own.size() && field > 0; ++k) worst[k] = arma::max(worst[k], own[k]);
  }
  return worst;
}

arma::vec DiscreteSystem::magnitudes(double shift, const arma::vec& x) const {
  arma::vec sums(size());
  const arma::vec rate = shift * x;
  for (const LinearRows* rows : linear_rows_)
    rows->add_product(x.memptr(), shift == 0 ? nullptr : rate.memptr(), nodes_, sums.memptr(),
                      Summed::kSizes);
  return sums;
}

arma::vec DiscreteSystem::imbalances(const arma::vec& state, const arma::vec& rate) const {
  arma::vec shares(fields_);
  for (int scalar = normed_scalars_; scalar < scalars_; ++scalar) {
    const int field = pde_.scalars[scalar].field;
    const double source = state[index_of_scalar(scalar)];
    double terms = std::abs(source);
    for (const LinearRows::Term& term : formulas_[field].linear().terms) {
      const arma::vec values =
          apply_along(term.stencil->weights(),
                      (term.input.rate ? rate : state)(span_of(term.input.field)), 1, nodes_);
      // A term that vanishes counts as if its field varied by its own size across the domain.
      const double least =
          norms(state)[term.input.field] * grid().unit_derivative(term.input.orders);
      terms += arma::dot(shares_, arma::abs(term.slope) % (arma::abs(values) + least));
    }
    shares[field] = source == 0 ? 0 : source / terms;
  }
  return shares;
}

std::vector<ConditionMiss> DiscreteSystem::condition_misses(double time, const arma::vec& state,
                                                            const arma::vec& rate) {
  std::vector<ConditionMiss> misses;
  for (auto& [kind, condition] : unimposed_) {
    condition.update_switches(time, state, nodes_);
    const arma::vec values = condition.values(time, state, rate, nodes_);
    condition.linearise(time, state, rate, nodes_);
    double slope = 0;
    for (const LinearRows::Term& term : condition.linear().terms)
      slope += max_abs(term.slope) * grid().unit_derivative(term.input.orders);
    arma::vec point = condition.coordinates().row(arma::abs(values).index_max()).t();
    if (pde_.marched()) point[pde_.time] = time;
    misses.push_back({kind, condition.key(), condition.linear().terms[0].input.field,
                      root_mean_square(values) / slope, point});
  }
  return misses;
}

SwitchChange DiscreteSystem::update_switches(double time, const arma::vec& state) {
  SwitchChange change = SwitchChange::kNone;
  for (FormulaRows& formula : formulas_)
    change = std::max(change, formula.update_switches(time, state, nodes_));
  return change;
}

StepScan DiscreteSystem::scan(const StepPolynomial& step) const {
  return scan_step(formulas_, nodes_, step);
}

arma::vec DiscreteSystem::feature_scales(double time, const arma::vec& state) const {
  return feature_scales_at(formulas_, nodes_, time, state);
}

double DiscreteSystem::first_pole(double time, const arma::vec& state,
                                  const arma::vec& step) const {
  return first_pole_along(formulas_, nodes_, time, state, step);
}

// Each counts as if a field were wrong at its node by the field's whole size.
std::optional<Site> DiscreteSystem::mark_hidden_peaks(double time, const arma::vec& state,
                                                      double tolerance, LocalErrors& errors) const {
  std::optional<Site> site;
  for (int field = 0; field < fields_ && !pde_.axes.empty(); ++field) {
    const arma::uvec nodes =
        nodes_beside_hidden_peaks(formulas_[field], shares_, time, state, tolerance);
    if (nodes.empty()) continue;
    arma::vec spikes(nodes_);
    for (const uword node : nodes) spikes[node] = 1;
    const LocalErrors own = error_indicator_->squares(spikes, 1, false);
    for (size_t k = 0; k < own.size(); ++k) errors[k] += own[k];
    site = site_at(formulas_[field].key(), grid().points().col(nodes[0]), time);
  }
  return site;
}

Site DiscreteSystem::site_at(std::string name, const arma::vec& place, double time) const {
  return {std::move(name), as_list(pde_.coordinates_at(place, time))};
}

Site DiscreteSystem::site_of_unknown(int unknown, double time) const {
  if (unknown < 0) return {};
  if (unknown >= index_of_scalar(0)) return {pde_.scalars[unknown - index_of_scalar(0)].name};
  return site_at(pde_.problem.fields[pde_.stated_field(unknown / nodes_)].name,
                 grid().points().col(unknown % nodes_), time);
}

Site DiscreteSystem::site_of_row(int row, double time) const {
  Site site = site_of_unknown(row, time);
  for (const FormulaRows& formula : formulas_) {
    if (row >= 0 && std::ranges::count(formula.linear().rows, row) > 0) site.name = formula.key();
  }
  return site;
}

Site DiscreteSystem::site_of_worst_error(const arma::vec& state, double time) const {
  const arma::vec scales = usable_scales(norms(state));
  Site site;
  double worst = 0;
  for (int field = 0; field < count_of(pde_.problem.fields); ++field) {
    const LocalErrors own =
        error_indicator_->squares(state(span_of(field)), scales[field], pde_.is_pressure(field));
    if (!(total_error(own) > worst)) continue;
    worst = total_error(own);
    site = site_at(pde_.problem.fields[field].name, error_indicator_->worst_place(own), time);
  }
  return site;
}

Site DiscreteSystem::site_of_reversal(double time) const {
  for (const FormulaRows& formula : formulas_) {
    if (formula.last_reversal() >= 0)
      return site_of_row(formula.linear().rows[formula.last_reversal()], time);
  }
  return {};
}

arma::vec DiscreteSystem::with_scalar_norms(const arma::vec& state) const {
  arma::vec result(fields_ + normed_scalars_);
  for (int scalar = 0; scalar < normed_scalars_; ++scalar)
    result[fields_ + scalar] = std::abs(state[index_of_scalar(scalar)]);
  return result;
}

arma::vec DiscreteSystem::norms(const arma::vec& state) const {
  arma::vec result = with_scalar_norms(state);
  for (int field = 0; field < fields_; ++field)
    result[field] = euclidean_norm(&state[field * nodes_], nodes_, shares_.memptr());
  return result;
}

// A wave's energy passes between u and u_t, so each has the larger of their shares of their peaks.
arma::vec DiscreteSystem::amplitudes(const arma::vec& norms, const arma::vec& peaks) const {
  // A step covers a good part of a radian, so it has a tenth of the amplitude at one end or the
  // other.
  constexpr double kMostRatio = 10;
  arma::vec sizes = norms;
  for (int rate = 0; rate < fields_; ++rate) {
    const int field = pde_.fields[rate].rate_of;
    if (field < 0 || peaks[field] == 0 || peaks[rate] == 0) continue;
    const double share =
        std::min(std::max(norms[field] / peaks[field], norms[rate] / peaks[rate]), 1.0);
    for (const int own : {field, rate})
      sizes[own] = std::clamp(share * peaks[own], norms[own], kMostRatio * norms[own]);
  }
  return sizes;
}

arma::vec DiscreteSystem::nodal_norms(const arma::vec& state) const {
  arma::vec result = with_scalar_norms(state);
  for (int field = 0; field < fields_; ++field)
    result[field] = euclidean_norm(&state[field * nodes_], nodes_) / std::sqrt(nodes_);
  return result;
}

}  // namespace nngp::inline stencil
