#pragma once

#include <vector>

#include "problem/problem.h"

namespace nngp::inline stencil {

// What must be the same on both sides of a jump across `axis`, for a field of order m along it: m
// formulas, from the value up. Where the equation has d(flux, x) with a coefficient that jumps, the
// last is that flux, and otherwise the derivative of order m - 1. `slots` starts as the problem's,
// and gets what they need.
std::vector<Formula> continuous_quantities(const Problem& problem, Slots& slots, int field,
                                           int axis);

// The same for a shape's interfaces and periodic faces: beside its value, a field of second order
// keeps this flux along the outward normal. Empty if there are none, or it is of a lower order.
std::optional<Formula> normal_flux(const Problem& problem, Slots& slots, int field);

}  // namespace nngp::inline stencil
