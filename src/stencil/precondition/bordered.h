#pragma once

#include <memory>

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// Extends a preconditioner A of the fields and multipliers to the other scalars, by block
// elimination. With the Jacobian [A B; C D], that takes the columns A⁻¹B and the small Schur
// complement D - C A⁻¹B.
std::unique_ptr<Preconditioner> bordered(const DiscreteSystem& system,
                                         std::unique_ptr<Preconditioner> inner);

}  // namespace nngp::inline stencil
