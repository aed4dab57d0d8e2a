#pragma once

#include "stencil/first_order_system.h"

namespace nngp::inline stencil {

// The boundary singularities of a flow, at which its pressure may be unbounded: a jump or a kink in
// the given velocity, a change in the kind of condition, or a re-entrant corner. At a jump p ~ 1/r,
// which has no L2 norm. They are points in two dimensions, and edges of a box in three.
struct SingularPlaces {
  Neighborhoods all{};
  std::vector<Box> jumps{};  // the centres at which the velocity jumps
};

SingularPlaces singular_places(const FirstOrderSystem& pde);

}  // namespace nngp::inline stencil
