#pragma once

#include "stencil/first_order_system.h"

namespace nngp::inline adapt {

struct StructuralIndex {
  // How often the equations must be differentiated to give the rate of every field: 0 for ODEs, 1
  // for algebraic equations that give their own fields, and 3 for a constraint on positions.
  int index = 0;
  // The equation that must be differentiated most often.
  int constraint = 0;
};

// Of a marched system without space, by Pantelides' algorithm. Empty if the equations cannot be
// matched with the fields.
std::optional<StructuralIndex> structural_index(const FirstOrderSystem& pde);

}  // namespace nngp::inline adapt
