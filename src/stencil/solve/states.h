#pragma once

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// Conversions between the stated formulas, a system's state vector, and a stored solution.

// A column for each field: its initial values or its guess, or else the constant that its
// conditions suggest. Throws InputError where a formula is not finite.
arma::mat starting_fields(const FirstOrderSystem& pde, const Discretisation& discretisation);

// With Lagrange multipliers of zero.
arma::vec state_of(const DiscreteSystem& system, const arma::mat& fields);

// The system's `columns`, with each pinned field at its level.
GridValues kept_values(const DiscreteSystem& system, double time, const arma::vec& state,
                       const arma::vec& rate);

}  // namespace nngp::inline stencil
