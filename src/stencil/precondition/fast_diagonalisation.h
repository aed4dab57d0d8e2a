#pragma once

#include <memory>

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// Fast diagonalisation (Lynch, Rice and Thomas 1964). With constant coefficients, the even
// derivatives on a box are diagonal in the products of each axis's eigenvectors. So their inverse
// takes two matrix products for each axis, at any shift. Fields with the same conditions stay
// coupled in each mode.
//
// Each equation is divided by its leading coefficient, and each other coefficient is replaced by
// its value nearest zero, so that P is nowhere much larger than the Jacobian. What that leaves out,
// and the odd derivatives, are left to GMRES. It is an inner preconditioner: see `condensed`.
std::unique_ptr<Preconditioner> fast_diagonalisation(const DiscreteSystem& system);

}  // namespace nngp::inline stencil
