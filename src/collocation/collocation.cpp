#include "collocation/collocation.h"

#include <string>

#include "base/error.h"

namespace nngp::inline collocation {

Collocation::Collocation(const Problem& problem, const Residual& residual, arma::mat points,
                         const TimeLevel& level)
    : problem_(&problem),
      residual_(&residual),
      points_(std::move(points)),
      time_(level.time),
      gain_(level.gain),
      state_(problem.variables_at(points_, level.time)) {
  if (residual.lagged) state_.row(problem.slots.previous()) = level.previous(points_).t();
  for (const Residual::Term& term : residual.terms) {
    if (is_rate(term)) offset_ = level.offset(points_);
  }
}

bool Collocation::is_rate(const Residual::Term& term) const {
  return problem_->marching() && term.derivative.a == problem_->time_axis();
}

double Collocation::typical_size(const Residual::Term& term) const {
  if (is_rate(term)) return 1 / problem_->end_time.value_or(1);
  double size = 1;
  for (const int axis : {term.derivative.a, term.derivative.b}) {
    if (axis >= 0) size /= problem_->space.box.width(axis);
  }
  return size;
}

arma::vec Collocation::at_state(const Formula& formula) const {
  arma::vec values = formula.evaluate(state_);
  if (values.is_finite()) return values;
  const arma::uvec faulty = arma::find_nonfinite(values);
  const std::string where = problem_->describe_point(points_.col(faulty[0]), time_);
  if (residual_->linear && !residual_->lagged)
    throw InputError("{} is not finite at {}; change it or the domain so that it is",
                     residual_->key, where);
  throw NumericalError("{} is not finite at {} for the current values of u{}", residual_->key,
                       where, problem_->marching() ? "" : "; start from others with problem.guess");
}

arma::mat Collocation::variables_of(const Sampler& u) const {
  Sampler::Derivatives wanted;
  for (const Residual::Term& term : residual_->terms)
    wanted.push_back(is_rate(term) ? Derivative{} : term.derivative);
  const arma::mat values = u.all(wanted, points_);
  arma::mat variables = state_;
  for (uword k = 0; k < values.n_cols; ++k) {
    const Residual::Term& term = residual_->terms[k];
    variables.row(term.slot) =
        (is_rate(term) ? arma::vec(offset_ + gain_ * values.col(k)) : arma::vec(values.col(k))).t();
  }
  return variables;
}

Block Collocation::linearise() const {
  const OperatorLayout layout{problem_->space.dimension()};
  const double factor = offset_.empty() ? 1 : 1 / gain_;
  arma::mat operators(layout.size(), points_.n_cols);
  arma::vec values = -factor * at_state(residual_->formula);
  for (const Residual::Term& term : residual_->terms) {
    const arma::vec coefficients = at_state(term.coefficient);
    const auto [a, b] = term.derivative;
    arma::vec about = state_.row(term.slot).t();
    if (is_rate(term)) {
      about -= offset_;
      operators.row(OperatorLayout::kValue) += coefficients.t();
    } else if (b < 0) {
      operators.row(OperatorLayout::first(a)) += factor * coefficients.t();
    } else {
      operators.row(layout.second(a, b)) += factor / 2 * coefficients.t();
      operators.row(layout.second(b, a)) += factor / 2 * coefficients.t();
    }
    values += factor * coefficients % about;
  }
  return {residual_->role, {points_, std::move(operators)}, std::move(values)};
}

arma::vec Collocation::offset_sensitivity() const {
  arma::vec sensitivity(points_.n_cols);
  for (const Residual::Term& term : residual_->terms) {
    if (is_rate(term)) sensitivity -= at_state(term.coefficient) / gain_;
  }
  return sensitivity;
}

arma::vec Collocation::shortfall(const arma::mat& trial, const arma::mat& target) const {
  arma::vec gaps = residual_->formula.evaluate(trial) - at_state(residual_->formula);
  arma::vec stiffness(gaps.n_elem);
  for (const Residual::Term& term : residual_->terms) {
    const arma::vec coefficients = at_state(term.coefficient);
    gaps -= coefficients % (target.row(term.slot) - state_.row(term.slot)).t();
    stiffness += arma::abs(coefficients) * (is_rate(term) ? gain_ : typical_size(term));
  }
  // Half the mean keeps a row whose coefficients happen to vanish from outweighing the rest.
  const double least = mean_of(stiffness) / 2;
  if (least > 0) gaps /= arma::clamp(stiffness, least, kInfinity);
  return gaps;
}

Collocation::Balance Collocation::balance(const Sampler& u, double spread) const {
  const arma::mat variables = variables_of(u);
  Balance result{residual_->formula.evaluate(variables), arma::vec(points_.n_cols)};
  for (const Residual::Term& term : residual_->terms) {
    // u itself counts by its spread alone, so an offset of u changes nothing.
    arma::vec size(points_.n_cols, arma::fill::value(spread * typical_size(term)));
    if (term.derivative.order() > 0) size += arma::abs(variables.row(term.slot).t());
    result.size += arma::abs(term.coefficient.evaluate(variables)) % size;
  }
  return result;
}

}  // namespace nngp::inline collocation
