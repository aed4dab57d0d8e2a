#pragma once

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// The rungs of a system's PreconditionerLadder: those of these that its structure allows.
//   1. Pointwise blocks, for a march on a box.
//   2. Fast diagonalisation, on a box.
//   3. One LU of the low-order stencils for all the shifts and for several Jacobians, for a march
//   or a flow.
//   4. Such an LU for each shift.
//   5. An LU of the Jacobian itself. It is the only one on a line, or if `exact`.
Preconditioners preconditioners_for(const DiscreteSystem& system, bool exact);

}  // namespace nngp::inline stencil
