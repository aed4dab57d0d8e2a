#pragma once

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// Conversions between the stated formulas, a system's state vector, and a stored solution.

// A column for each field: its initial values or its guess, or else the constant that its
// conditions suggest. Throws InputError where a formula is not finite.
arma::mat starting_fields(const FirstOrderSystem& pde, const Discretisation& discretisation);

// With these values of the stated scalars, or else with their initial values or guesses. The totals
// follow from them, and the multipliers are zero.
arma::vec state_of(DiscreteSystem& system, const arma::mat& fields, const arma::vec& scalars = {});

// The system's `columns`. A scalar has its value at every node.
GridValues kept_values(const DiscreteSystem& system, const arma::vec& state, const arma::vec& rate);

}  // namespace nngp::inline stencil
