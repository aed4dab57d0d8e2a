#pragma once

#include "stencil/first_order_system.h"

namespace nngp::inline stencil {

// Round the places on the boundary of a flow where its pressure may be unbounded: where the given
// velocity jumps or has a kink, where the kind of condition changes, and at a re-entrant corner. At
// the first it goes as 1/r, and has no L2 norm. They are points in a plane, and edges on a box in
// space.
struct SingularPlaces {
  Neighborhoods all{};
  std::vector<Box> jumps{};  // the centres of the first kind
};

SingularPlaces singular_places(const FirstOrderSystem& pde);

}  // namespace nngp::inline stencil
