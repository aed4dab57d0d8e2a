#pragma once

#include "problem/problem.h"

namespace nngp::inline problem {

// Throws InputError if a PDE plainly lacks a condition that it needs. Measurements can stand in
// for conditions, so a problem with them passes unless it is marched.
void require_well_posed(const Problem& problem);

// Whether the equations and the conditions on faces hold only derivatives of this field, and no
// initial value fixes it: any constant could then be added to it.
bool has_free_level(const Problem& problem, int field);
// Whether a total that the equations depend on reads the field itself, and so fixes its level.
bool has_level_in_totals(const Problem& problem, int field);

}  // namespace nngp::inline problem
