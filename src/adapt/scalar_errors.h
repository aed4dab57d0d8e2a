#pragma once

#include "adapt/comparison.h"

namespace nngp::inline adapt {

// The two-grid estimate for the numbers that a solve gives beside its fields. Both come after those
// of the fields, and raise the comparison's error to their own.

void compare_totals(const FirstOrderSystem& pde, const FixedGridSolve& coarse,
                    const FixedGridSolve& fine, double tolerance, double safety_factor,
                    Comparison& result);
void compare_events(const FirstOrderSystem& pde, const FixedGridSolve& coarse,
                    const FixedGridSolve& fine, double tolerance, Comparison& result);

// The coarse trajectory, with each jump moved to where the fine one has it. Otherwise the two would
// differ by the whole jump between those times, however close they were.
std::shared_ptr<const GridValues> aligned_trajectory(const FixedGridSolve& coarse,
                                                     const FixedGridSolve& fine);

}  // namespace nngp::inline adapt
