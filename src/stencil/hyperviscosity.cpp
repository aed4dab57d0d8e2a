#include "stencil/hyperviscosity.h"

#include <algorithm>
#include <array>
#include <memory>

namespace nngp::inline stencil {
namespace {

// For a hyperbolic pair of fields, ρ is this many times the speed of their waves. With less, those
// can grow at a wall.
constexpr double kHyperbolicStrength = 1;

bool is_odd_along(const FirstOrderSystem::Input& input, int axis) {
  return !input.rate && input.order() % 2 == 1 && input.orders[axis] % 2 == 1;
}

bool has_even_term(const LinearRows& equation, int field) {
  return std::ranges::any_of(equation.terms, [&](const LinearRows::Term& term) {
    return term.input.field == field && !term.input.rate && term.input.order() > 1;
  });
}

// It has waves with even derivatives: as the rate v in u_t = v, v_t = u_xx, or as one of a pair
// like the parts of Schrödinger's equation.
bool oscillates(const FirstOrderSystem& pde, int field,
                const Hyperviscosity::Equations& equations) {
  if (pde.fields[field].rate_of >= 0) return true;
  for (int other = 0; other < count_of(equations); ++other) {
    if (other != field && has_even_term(*equations[field], other) &&
        has_even_term(*equations[other], field) && !pde.is_algebraic(field) &&
        !pde.is_algebraic(other) && pde.fields[field].rate_field < 0)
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

Hyperviscosity::Hyperviscosity(const FirstOrderSystem& pde, Discretisation& discretisation,
                               const Layout& layout, const Equations& equations)
    : pde_(pde),
      nodes_(discretisation.grid().size()),
      strengths_(discretisation.hyperviscosity_strengths()),
      walls_(layout.walls) {
  for (const LinearRows* equation : equations) rows_.push_back({equation->rows});
  for (int axis = 0; axis < pde.dimension(); ++axis) {
    for (int field = 0; field < count_of(equations); ++field) {
      const int equation = pde.stated_field(field);
      bool odd = has_odd_term(*equations[equation], field, axis);
      for (int other = 0; other < count_of(equations); ++other)
        odd = odd || (has_odd_term(*equations[field], other, axis) &&
                      has_odd_term(*equations[other], field, axis));
      if (!odd) continue;
      const Damped damped =
          lacks_field(*equations[equation], equation) ? Damped::kPressure : Damped::kField;
      FirstOrderSystem::Input input{field, std::vector<int>(pde.dimension())};
      input.orders[axis] = 1;
      rows_[equation].terms.push_back(
          {input, discretisation.hyperviscosity(axis, damped), arma::zeros(nodes_)});
    }
  }
  for (int field = 0; field < count_of(equations) && strengths_.waves > 0; ++field) {
    // On u_t and not on the field v = u_t, so that the matrix gains no entries.
    const FirstOrderSystem::Input input{pde.stated_field(field), std::vector<int>(pde.dimension()),
                                        pde.fields[field].rate_of >= 0};
    if (oscillates(pde, field, equations))
      rows_[pde.stated_field(field)].terms.push_back(
          {input, discretisation.hyperviscosity(0, Damped::kField), arma::zeros(nodes_)});
  }
}

// Σ slope × row sum. With `signs`, each has that of its symbol: 1, i, -1, -i, 1 for orders 0 to 4.
arma::vec Hyperviscosity::sum_of(const LinearRows& own,
                                 const std::function<bool(const FirstOrderSystem::Input&)>& chosen,
                                 bool signs) const {
  arma::vec sum(nodes_);
  for (const LinearRows::Term& term : own.terms) {
    if (!chosen(term.input)) continue;
    const arma::vec size = term.slope % term.stencil->norms();
    sum += signs ? arma::vec((term.input.order() / 2 % 2 == 0 ? 1 : -1) * size)
                 : arma::vec(arma::abs(size));
  }
  return sum;
}

arma::vec Hyperviscosity::orientation(int equation, const LinearRows& own) const {
  const auto is_own = [&](const FirstOrderSystem::Input& input) {
    return pde_.stated_field(input.field) == equation;
  };
  arma::vec signs(nodes_);
  const auto fill_in = [&](const arma::vec& values) { signs += (signs == 0) % arma::sign(values); };
  fill_in(sum_of(
      own, [&](const FirstOrderSystem::Input& input) { return is_own(input) && input.rate; },
      true));
  fill_in(sum_of(
      own,
      [&](const FirstOrderSystem::Input& input) {
        return is_own(input) && input.order() > 0 && input.order() % 2 == 0;
      },
      true));
  if (arma::all(signs)) return signs;
  // With only odd derivatives, the flow comes from the conditions.
  double inflow = 0;
  for (int axis = 0; axis < pde_.dimension(); ++axis) {
    const arma::vec flow = sum_of(
        own,
        [&](const FirstOrderSystem::Input& input) {
          return is_own(input) && is_odd_along(input, axis);
        },
        true);
    for (const Layout::Wall& wall : walls_[equation]) inflow -= wall.normal[axis] * flow[wall.node];
  }
  fill_in(inflow * arma::ones(nodes_));
  fill_in(sum_of(
      own,
      [&](const FirstOrderSystem::Input& input) { return is_own(input) && input.order() == 0; },
      true));
  return signs;
}

// ρ for odd terms, from the row sums of the Jacobian's blocks. An advected field has |J_uu|. A
// hyperbolic pair adds its wave speed √|J_uv J_vu|, which is free of their units. A field that its
// own equation lacks, such as a pressure, has its Schur complement J_pu J_up / J_uu.
arma::vec Hyperviscosity::strength(int equation, const FirstOrderSystem::Input& damped,
                                   const Equations& equations) const {
  const auto axis =
      static_cast<int>(std::ranges::max_element(damped.orders) - damped.orders.begin());
  const auto odd = [&](int in, int field, bool signs) {
    return sum_of(
        *equations[in],
        [&](const FirstOrderSystem::Input& input) {
          return input.field == field && is_odd_along(input, axis);
        },
        signs);
  };
  const auto own_terms = [&](int in, bool rates) {
    return sum_of(
        *equations[in],
        [&](const FirstOrderSystem::Input& input) {
          return input.field == in && input.rate == rates;
        },
        false);
  };
  arma::vec own = strengths_.advection * odd(equation, damped.field, false);
  arma::vec constraint(nodes_);
  const bool lacks_own = lacks_field(*equations[equation], equation);
  for (int other = 0; other < count_of(equations); ++other) {
    if (other == equation || !has_odd_term(*equations[equation], other, axis)) continue;
    const arma::vec round_trip = odd(equation, other, true) % odd(other, equation, true);
    arma::vec term = lacks_own
                         ? arma::vec(round_trip % orientation(other, *equations[other]) /
                                     own_terms(other, false))
                         : arma::vec(kHyperbolicStrength *
                                     arma::sqrt(arma::abs(round_trip) % own_terms(equation, true) /
                                                own_terms(other, true)));
    term(arma::find_nonfinite(term)).zeros();
    (lacks_own ? constraint : own) += term;
  }
  return orientation(equation, *equations[equation]) % own + strengths_.pressure * constraint;
}

// ρ for waves with even derivatives: their highest frequency, times the equation's mass.
arma::vec Hyperviscosity::wave_strength(int equation, const Equations& equations) const {
  const auto terms = [&](int in, int field, bool rates, int least_order) {
    return sum_of(
        *equations[in],
        [&](const FirstOrderSystem::Input& input) {
          return (rates ? pde_.stated_field(input.field) : input.field) == field &&
                 input.rate == rates && input.order() >= least_order;
        },
        false);
  };
  const arma::vec mass = terms(equation, equation, true, 0);
  const bool second_order = pde_.fields[equation].rate_field >= 0;
  arma::vec square =
      second_order ? arma::vec(mass % terms(equation, equation, false, 2)) : arma::vec(nodes_);
  for (int other = 0; other < count_of(pde_.problem.fields); ++other) {
    if (other == equation || pde_.is_algebraic(other) != second_order) continue;
    arma::vec term = mass % terms(equation, other, false, 2) % terms(other, equation, false, 2) /
                     terms(other, other, !second_order, 0);
    term(arma::find_nonfinite(term)).zeros();
    square += term;
  }
  return strengths_.waves * orientation(equation, *equations[equation]) % arma::sqrt(square);
}

void Hyperviscosity::update(const Equations& equations) {
  for (int equation = 0; equation < count_of(rows_); ++equation) {
    for (LinearRows::Term& term : rows_[equation].terms)
      term.slope = term.input.order() > 0 ? strength(equation, term.input, equations)
                                          : wave_strength(equation, equations);
  }
}

}  // namespace nngp::inline stencil
