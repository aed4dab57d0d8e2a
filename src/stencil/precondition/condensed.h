#pragma once

#include <memory>

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// Static condensation. These unknowns are eliminated exactly: those whose rows hold boundary
// conditions, each added field v = u_t, and the mean of a field that is free up to a constant. The
// Schur complement then acts on the stated fields at the remaining nodes.

// No condition reads a rate.
bool can_condense(const DiscreteSystem& system);

// `inner` preconditions the Schur complement. Its vectors have the system's full length, but only
// the remaining unknowns and the Lagrange multipliers count in them.
std::unique_ptr<Preconditioner> condensed(const DiscreteSystem& system,
                                          std::unique_ptr<Preconditioner> inner);

// Once v = shift u, a term acts on a stated field with this power of the shift.
inline int shift_power(const FirstOrderSystem& pde, const FirstOrderSystem::Input& input) {
  return (input.rate ? 1 : 0) + (pde.fields[input.field].rate_of >= 0 ? 1 : 0);
}

}  // namespace nngp::inline stencil
