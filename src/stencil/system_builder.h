#pragma once

#include "stencil/first_order_system.h"

namespace nngp::inline stencil {

// Fills in a system from its problem. Throws InputError.
void build_system(FirstOrderSystem& pde);

}  // namespace nngp::inline stencil
