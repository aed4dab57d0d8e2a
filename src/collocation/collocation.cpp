#include "collocation/collocation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"

namespace nngp {
namespace {

void set_row(Matrix& matrix, int row, ConstSpan values) {
  for (int i = 0; i < matrix.cols(); ++i) matrix(row, i) = values[i];
}

}  // namespace

Collocation::Collocation(const Problem& problem, const Residual& residual, Matrix points,
                         const TimeLevel& level)
    : problem_(&problem),
      residual_(&residual),
      points_(std::move(points)),
      time_(level.time),
      gain_(level.gain),
      state_(problem.variables_at(points_, level.time)) {
  if (residual.lagged) set_row(state_, problem.slots().previous(), level.previous(points_));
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

Vector Collocation::at_state(const Formula& formula) const {
  Vector values = formula.evaluate(state_);
  for (int i = 0; i < points_.cols(); ++i) {
    if (std::isfinite(values[i])) continue;
    const std::string where = problem_->describe_point(points_.col(i), time_);
    if (residual_->linear && !residual_->lagged) {
      throw InputError("{} is not finite at {}; change it or the domain so that it is",
                       residual_->key, where);
    }
    throw NumericalError("{} is not finite at {} for the current values of u{}", residual_->key,
                         where,
                         problem_->marching() ? "" : "; start from others with problem.guess");
  }
  return values;
}

Matrix Collocation::variables_of(const Sampler& u) const {
  Matrix variables = state_;
  Vector values;
  for (const Residual::Term& term : residual_->terms) {
    if (term.derivative.order() > 0 && !is_rate(term)) {
      set_row(variables, term.slot, u(term.derivative, points_));
      continue;
    }
    if (values.empty()) values = u({}, points_);
    Vector rates = offset_;
    if (is_rate(term)) add_scaled(rates, gain_, values);
    set_row(variables, term.slot, is_rate(term) ? rates : values);
  }
  return variables;
}

Block Collocation::linearise(const std::string& name) const {
  const OperatorLayout layout{points_.rows()};
  const double factor = offset_.empty() ? 1 : 1 / gain_;
  Block block{name, {points_, Matrix(layout.size(), points_.cols())}, Vector(points_.cols())};
  add_scaled(block.values, -factor, at_state(residual_->formula));
  for (const Residual::Term& term : residual_->terms) {
    const Vector coefficients = at_state(term.coefficient);
    const auto [a, b] = term.derivative;
    for (int i = 0; i < points_.cols(); ++i) {
      const double coefficient = factor * coefficients[i];
      const Span row = block.rows.operators.col(i);
      block.values[i] += coefficient * (state_(term.slot, i) - (is_rate(term) ? offset_[i] : 0));
      if (is_rate(term)) {
        row[OperatorLayout::kValue] += coefficients[i];
      } else if (b < 0) {
        row[OperatorLayout::first(a)] += coefficient;
      } else {
        row[layout.second(a, b)] += coefficient / 2;
        row[layout.second(b, a)] += coefficient / 2;
      }
    }
  }
  return block;
}

Vector Collocation::offset_sensitivity() const {
  Vector sensitivity(points_.cols());
  for (const Residual::Term& term : residual_->terms) {
    if (is_rate(term)) add_scaled(sensitivity, -1 / gain_, at_state(term.coefficient));
  }
  return sensitivity;
}

Vector Collocation::shortfall(const Matrix& trial, const Matrix& target) const {
  Vector gaps = difference(residual_->formula.evaluate(trial), at_state(residual_->formula));
  Vector stiffness(gaps.size());
  for (const Residual::Term& term : residual_->terms) {
    const Vector coefficients = at_state(term.coefficient);
    for (int i = 0; i < points_.cols(); ++i) {
      gaps[i] -= coefficients[i] * (target(term.slot, i) - state_(term.slot, i));
      stiffness[i] += std::abs(coefficients[i]) * (is_rate(term) ? gain_ : typical_size(term));
    }
  }
  // Half the mean keeps a row whose coefficients happen to vanish from outweighing the rest.
  const double least = mean_of(stiffness) / 2;
  for (size_t i = 0; i < gaps.size() && least > 0; ++i) gaps[i] /= std::max(stiffness[i], least);
  return gaps;
}

Collocation::Balance Collocation::balance(const Sampler& u, double spread) const {
  const Matrix variables = variables_of(u);
  Balance result{residual_->formula.evaluate(variables), Vector(points_.cols())};
  for (const Residual::Term& term : residual_->terms) {
    const Vector coefficients = term.coefficient.evaluate(variables);
    for (int i = 0; i < points_.cols(); ++i) {
      // u itself counts by its spread alone, so an offset of u changes nothing.
      const double own = term.derivative.order() > 0 ? std::abs(variables(term.slot, i)) : 0;
      result.size[i] += std::abs(coefficients[i]) * (own + spread * typical_size(term));
    }
  }
  return result;
}

}  // namespace nngp
