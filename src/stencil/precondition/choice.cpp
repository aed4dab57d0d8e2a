#include "stencil/precondition/choice.h"

#include "problem/well_posed.h"
#include "stencil/grid/discretisation.h"
#include "stencil/precondition/assembled_jacobian.h"
#include "stencil/precondition/bordered.h"
#include "stencil/precondition/condensed.h"
#include "stencil/precondition/fast_diagonalisation.h"
#include "stencil/precondition/pointwise.h"

namespace nngp::inline stencil {
namespace {

// Only a total fixes the level of some field.
bool is_singular_without_border(const FirstOrderSystem& pde) {
  for (int field = 0; field < count_of(pde.problem.fields); ++field) {
    if (has_free_level(pde.problem, field) && has_level_in_totals(pde.problem, field)) return true;
  }
  return false;
}

}  // namespace

Preconditioners preconditioners_for(const DiscreteSystem& system, bool exact) {
  // A few seconds, and a few hundred megabytes. Past that, the Jacobian's own factors are no way
  // out.
  constexpr double kMostExactOperations = 3e9;
  const bool marched = system.pde().marched();
  Preconditioners rungs;
  if (!exact && count_of(system.grid().axes) > 1 && can_condense(system) &&
      !is_singular_without_border(system.pde())) {
    if (marched && suits_pointwise_blocks(system))
      rungs.push_back(bordered(system, condensed(system, pointwise_blocks(system))));
    if (has_even_orders(system.pde().problem))
      rungs.push_back(bordered(system, condensed(system, fast_diagonalisation(system))));
  }
  const auto own = std::make_shared<AssembledJacobian>(system, false);
  if (!exact && system.discretisation().has_low_order_stencils()) {
    const auto low_order = std::make_shared<AssembledJacobian>(system, true);
    if (marched || system.pde().has_pressure()) rungs.push_back(lu_for_all_shifts(low_order));
    rungs.push_back(lu_for_each_shift(low_order));
    if (marched || own->forecast().cost.factor > kMostExactOperations) return rungs;
  }
  rungs.push_back(lu_for_each_shift(own));
  return rungs;
}

}  // namespace nngp::inline stencil
