#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "geometry/quadrature/rules.h"
#include "stencil/formula_rows.h"

namespace nngp::inline stencil {

// The differences at whose zeros an integrand jumps or has a kink, as far as they vary in space.
struct IntegrandSwitches {
  std::vector<Formula> fixed;
  std::vector<Formula> moving;  // with the time, a field or a scalar
};
IntegrandSwitches switches_of(const FirstOrderSystem& pde, const Total::Term& term);

// Turns the terms of the scalars' equations into sums over quadrature points. Terms on the same
// support share its points and its stencils.
class Integrals {
 public:
  Integrals(const FirstOrderSystem& pde, Discretisation& discretisation)
      : pde_(pde), discretisation_(discretisation) {}

  // Its values all add to this row. The rule follows the fixed switches, and any `more_cuts`.
  FormulaRows sum_of(const FirstOrderSystem::Scalar& scalar, const Total::Term& term, int row,
                     std::vector<LevelSet> more_cuts = {});

 private:
  struct Rule {
    Quadrature quadrature;
    std::map<std::vector<int>, std::shared_ptr<const Stencil>> stencils{};
  };

  std::shared_ptr<const Stencil> stencil_of(Rule& rule, const std::vector<int>& orders);

  const FirstOrderSystem& pde_;
  Discretisation& discretisation_;
  std::vector<std::pair<Support, Rule>> shared_;
};

}  // namespace nngp::inline stencil
