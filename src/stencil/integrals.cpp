#include "stencil/integrals.h"

#include <algorithm>
#include <numbers>

#include "formula/branches.h"
#include "formula/primitives.h"

namespace nngp::inline stencil {

IntegrandSwitches switches_of(const FirstOrderSystem& pde, const Total::Term& term) {
  IntegrandSwitches found;
  if (std::holds_alternative<Point>(term.support)) return found;
  for (const Formula& part : term.formula.parts()) {
    const std::optional<Formula> difference =
        is_call_of(part, {"floor", "ceil"})
            ? call("sin", {std::numbers::pi * part.node().arguments[0]})
            : switch_of(part);
    if (!difference) continue;
    const auto places =
        std::ranges::count_if(pde.axes, [&](int axis) { return difference->uses(axis); });
    if (places > 0 || !pde.inputs_of(*difference).empty())
      (places == count_of(difference->slots()) ? found.fixed : found.moving).push_back(*difference);
  }
  return found;
}

std::shared_ptr<const Stencil> Integrals::stencil_of(Rule& rule, const std::vector<int>& orders) {
  std::shared_ptr<const Stencil>& known = rule.stencils[orders];
  if (known) return known;
  const Quadrature& quadrature = rule.quadrature;
  const Grid& grid = discretisation_.grid();
  if (quadrature.nodes.empty())
    return known = std::make_shared<Stencil>(grid.rows_at(quadrature.points, orders));
  return known = count_of(quadrature.nodes) == grid.size()
                     ? discretisation_.derivative(orders)
                     : discretisation_.derivative_at(orders, quadrature.nodes);
}

FormulaRows Integrals::sum_of(const FirstOrderSystem::Scalar& scalar, const Total::Term& term,
                              int row, std::vector<LevelSet> more_cuts) {
  const Grid& grid = discretisation_.grid();
  for (const Formula& difference : switches_of(pde_, term).fixed) {
    more_cuts.push_back({[this, program = Program({difference})](const Place& place) {
      return program.evaluate(
          pde_.coordinates_at(arma::vec(place.x.data(), pde_.dimension()), 0))[0];
    }});
  }
  Rule own;
  Rule* rule = &own;
  if (scalar.field >= 0 && std::holds_alternative<Volume>(term.support)) {
    own = {{grid.points(), grid.mean_weights(), first_indices(grid.size())}};
  } else if (!more_cuts.empty()) {
    own = {quadrature_on(grid, term.support, more_cuts)};
  } else {
    const auto found = std::ranges::find(shared_, term.support, &std::pair<Support, Rule>::first);
    rule = found != shared_.end()
               ? &found->second
               : &shared_.emplace_back(term.support, Rule{quadrature_on(grid, term.support, {})})
                      .second;
  }
  const Quadrature& quadrature = rule->quadrature;
  return {pde_,
          scalar.key,
          term.formula,
          pde_.coordinates_at(quadrature.points, 0),
          std::vector(quadrature.weights.n_elem, row),
          [&](const std::vector<int>& orders) { return stencil_of(*rule, orders); },
          std::holds_alternative<Point>(term.support) ? Scanner::of(pde_, term.formula) : nullptr,
          quadrature.weights};
}

}  // namespace nngp::inline stencil
