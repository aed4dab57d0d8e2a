#pragma once

#include "stencil/system.h"

namespace nngp {

// The ways between the form's formulas, a system's vector, and a solution that is kept.

// A column for each field: its initial values or its guess, or else the constant that its
// conditions suggest. Throws InputError where a formula is not finite.
arma::mat starting_fields(const Form& form, const Grid& grid);

// With no constant sources.
arma::vec state_of(const GridSystem& system, const arma::mat& fields);

// The form's columns, with each pinned field at its level.
GridValues kept_values(const GridSystem& system, double time, const arma::vec& state,
                       const arma::vec& rate);

}  // namespace nngp
