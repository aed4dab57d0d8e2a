#pragma once

#include <memory>

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// The terms without derivatives in space, which couple the fields at each node by itself. That is
// enough for a step too short to carry anything across more than a few cells. It is an inner
// preconditioner: see `condensed`.
std::unique_ptr<Preconditioner> pointwise_blocks(const DiscreteSystem& system);

// Each equation has such a term in its own field.
bool suits_pointwise_blocks(const DiscreteSystem& system);

}  // namespace nngp::inline stencil
