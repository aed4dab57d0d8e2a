#include "stencil/damping.h"

#include <algorithm>
#include <array>
#include <memory>

namespace nngp {
namespace {

// Of the odd terms' row sums: a sawtooth then decays about as fast as the flow crosses a few cells.
constexpr double kDampingShare = 0.1;
// Of the speed of fields that carry each other. With less, their waves can grow at a wall.
constexpr double kWaveDampingShare = 1;
// Of the pressure's Schur complement. Far less leaves a checkerboard, and more costs iterations.
constexpr double kPressureShare = 15;
// The first and the last on a cloud, whose differences see less of a sawtooth. With a pressure's
// share of 15, Newton's method failed on a coarse wake, and 1000 costs no accuracy.
constexpr double kCloudDampingShare = 0.3;
constexpr double kCloudPressureShare = 300;
// Of the speed of a cloud's waves. A sawtooth then decays within its own period.
constexpr double kEvenDampingShare = 0.7;

bool is_odd_along(const Form::Input& input, int axis) {
  return !input.rate && input.order() % 2 == 1 && input.orders[axis] % 2 == 1;
}

bool has_even_term(const LinearRows& equation, int field) {
  return std::ranges::any_of(equation.terms, [&](const LinearRows::Term& term) {
    return term.input.field == field && !term.input.rate && term.input.order() > 1;
  });
}

// It is the rate of a field, or it and another have each other's even derivatives.
bool swings(const Form& form, int field, const Damping::Equations& equations) {
  if (form.fields[field].rate_of >= 0) return true;
  for (int other = 0; other < count_of(equations); ++other) {
    if (other != field && has_even_term(*equations[field], other) &&
        has_even_term(*equations[other], field) && !form.is_algebraic(field) &&
        !form.is_algebraic(other) && form.fields[field].rate_field < 0)
      return true;
  }
  return false;
}

bool lacks_field(const LinearRows& equation, int field) {
  return std::ranges::none_of(
      equation.terms, [&](const LinearRows::Term& term) { return term.input.field == field; });
}

bool has_odd_term(const LinearRows& equation, int field, int axis) {
  return std::ranges::any_of(equation.terms, [&](const LinearRows::Term& term) {
    return term.input.field == field && is_odd_along(term.input, axis);
  });
}

}  // namespace

Damping::Damping(const Form& form, const Grid& grid, Stencils& stencils, const Layout& layout,
                 const Equations& equations)
    : form_(form), nodes_(grid.size()), scattered_(grid.cloud != nullptr), walls_(layout.walls) {
  for (const LinearRows* equation : equations) rows_.push_back({equation->rows});
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    for (int field = 0; field < count_of(equations); ++field) {
      const int equation = form.stated_field(field);
      bool odd = has_odd_term(*equations[equation], field, axis);
      for (int other = 0; other < count_of(equations); ++other)
        odd = odd || (has_odd_term(*equations[field], other, axis) &&
                      has_odd_term(*equations[other], field, axis));
      if (!odd) continue;
      // In a short step the damping alone sets a pressure, so nothing rougher can stand for it.
      const bool is_pressure = lacks_field(*equations[equation], equation);
      const bool with_rough = !(form.marched() && is_pressure);
      Form::Input input{field, std::vector<int>(grid.dimension())};
      input.orders[axis] = 1;
      rows_[equation].terms.push_back(
          {input, stencils.sawtooth(axis, with_rough, is_pressure), arma::zeros(nodes_)});
    }
  }
  for (int field = 0; field < count_of(equations) && scattered_; ++field) {
    // On the rate itself and not on the field that holds it, which then adds nothing to the
    // factors.
    const Form::Input input{form.stated_field(field), std::vector<int>(grid.dimension()),
                            form.fields[field].rate_of >= 0};
    if (swings(form, field, equations))
      rows_[form.stated_field(field)].terms.push_back(
          {input, stencils.sawtooth(0, true), arma::zeros(nodes_)});
  }
}

// Σ slope × row sum. With `signs`, each has that of its symbol: 1, i, -1, -i, 1 for orders 0 to 4.
arma::vec Damping::sum_of(const LinearRows& own,
                          const std::function<bool(const Form::Input&)>& chosen, bool signs) const {
  arma::vec sum(nodes_);
  for (const LinearRows::Term& term : own.terms) {
    if (!chosen(term.input)) continue;
    const arma::vec size = term.slope % term.stencil->norms;
    sum += signs ? arma::vec((term.input.order() / 2 % 2 == 0 ? 1 : -1) * size)
                 : arma::vec(arma::abs(size));
  }
  return sum;
}

arma::vec Damping::orientation(int equation, const LinearRows& own) const {
  const auto is_own = [&](const Form::Input& input) {
    return form_.stated_field(input.field) == equation;
  };
  arma::vec signs(nodes_);
  const auto fill_in = [&](const arma::vec& values) { signs += (signs == 0) % arma::sign(values); };
  fill_in(sum_of(
      own, [&](const Form::Input& input) { return is_own(input) && input.rate; }, true));
  fill_in(sum_of(
      own,
      [&](const Form::Input& input) {
        return is_own(input) && input.order() > 0 && input.order() % 2 == 0;
      },
      true));
  if (arma::all(signs)) return signs;
  // With only odd derivatives, the flow comes from the conditions.
  double inflow = 0;
  for (int axis = 0; axis < form_.dimension(); ++axis) {
    const arma::vec flow = sum_of(
        own, [&](const Form::Input& input) { return is_own(input) && is_odd_along(input, axis); },
        true);
    for (const Layout::Wall& wall : walls_[equation]) inflow -= wall.normal[axis] * flow[wall.node];
  }
  fill_in(inflow * arma::ones(nodes_));
  fill_in(sum_of(
      own, [&](const Form::Input& input) { return is_own(input) && input.order() == 0; }, true));
  return signs;
}

// Fields that carry each other are damped at the speed of their waves, which is free of their
// units. One whose equation lacks it, such as a pressure, is damped by its Schur complement.
arma::vec Damping::strength(int equation, const Form::Input& damped,
                            const Equations& equations) const {
  const auto axis =
      static_cast<int>(std::ranges::max_element(damped.orders) - damped.orders.begin());
  const auto odd = [&](int in, int field, bool signs) {
    return sum_of(
        *equations[in],
        [&](const Form::Input& input) { return input.field == field && is_odd_along(input, axis); },
        signs);
  };
  const auto own_terms = [&](int in, bool rates) {
    return sum_of(
        *equations[in],
        [&](const Form::Input& input) { return input.field == in && input.rate == rates; }, false);
  };
  arma::vec own =
      (scattered_ ? kCloudDampingShare : kDampingShare) * odd(equation, damped.field, false);
  arma::vec constraint(nodes_);
  const bool lacks_own = lacks_field(*equations[equation], equation);
  for (int other = 0; other < count_of(equations); ++other) {
    if (other == equation || !has_odd_term(*equations[equation], other, axis)) continue;
    const arma::vec round_trip = odd(equation, other, true) % odd(other, equation, true);
    arma::vec term = lacks_own
                         ? arma::vec(round_trip % orientation(other, *equations[other]) /
                                     own_terms(other, false))
                         : arma::vec(kWaveDampingShare *
                                     arma::sqrt(arma::abs(round_trip) % own_terms(equation, true) /
                                                own_terms(other, true)));
    term(arma::find_nonfinite(term)).zeros();
    (lacks_own ? constraint : own) += term;
  }
  return orientation(equation, *equations[equation]) % own +
         (scattered_ ? kCloudPressureShare : kPressureShare) * constraint;
}

// The highest frequency of the equation's even terms, times its mass.
arma::vec Damping::wave_strength(int equation, const Equations& equations) const {
  const auto terms = [&](int in, int field, bool rates, int least_order) {
    return sum_of(
        *equations[in],
        [&](const Form::Input& input) {
          return (rates ? form_.stated_field(input.field) : input.field) == field &&
                 input.rate == rates && input.order() >= least_order;
        },
        false);
  };
  const arma::vec mass = terms(equation, equation, true, 0);
  const bool second_order = form_.fields[equation].rate_field >= 0;
  arma::vec square =
      second_order ? arma::vec(mass % terms(equation, equation, false, 2)) : arma::vec(nodes_);
  for (int other = 0; other < count_of(form_.problem.fields); ++other) {
    if (other == equation || form_.is_algebraic(other) != second_order) continue;
    arma::vec term = mass % terms(equation, other, false, 2) % terms(other, equation, false, 2) /
                     terms(other, other, !second_order, 0);
    term(arma::find_nonfinite(term)).zeros();
    square += term;
  }
  return kEvenDampingShare * orientation(equation, *equations[equation]) % arma::sqrt(square);
}

void Damping::update(const Equations& equations) {
  for (int equation = 0; equation < count_of(rows_); ++equation) {
    for (LinearRows::Term& term : rows_[equation].terms)
      term.slope = term.input.order() > 0 ? strength(equation, term.input, equations)
                                          : wave_strength(equation, equations);
  }
}

}  // namespace nngp
