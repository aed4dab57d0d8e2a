#pragma once

#include "problem/problem.h"

namespace nngp {

// Throws InputError if a PDE plainly lacks a condition that it needs. Measurements can stand in
// for conditions, so a problem with them passes unless it is marched.
void require_well_posed(const Problem& problem);

}  // namespace nngp
