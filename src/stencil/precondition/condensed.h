#pragma once

#include <memory>

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// Some unknowns follow from the others by rows that are easy to solve exactly: those whose rows the
// conditions have taken, each field v = u_t, and the level of a free field. What is left has the
// stated equations, and the stated fields at their nodes.

// No condition reads a rate.
bool can_condense(const DiscreteSystem& system);

// Block elimination of the first kind, with `inner` for the Schur complement. Its vectors have all
// the unknowns, but only the second kind and the Lagrange multipliers count in them.
std::unique_ptr<Preconditioner> condensed(const DiscreteSystem& system,
                                          std::unique_ptr<Preconditioner> inner);

// Once v = shift u, a term acts on a stated field with this power of the shift.
inline int shift_power(const FirstOrderSystem& pde, const FirstOrderSystem::Input& input) {
  return (input.rate ? 1 : 0) + (pde.fields[input.field].rate_of >= 0 ? 1 : 0);
}

}  // namespace nngp::inline stencil
