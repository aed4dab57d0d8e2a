#pragma once

#include <vector>

#include "problem/problem.h"
#include "problem/warnings.h"

namespace nngp::inline problem {

// Where formulas of the coordinates stop being smooth: at comparisons, if, min, max, abs, sign,
// floor and ceil, and at the knots of tables.

// A place is on one side of a switch or the other once it is this far from it.
double switch_margin(const Box& region, int axis);

// In such margins. A narrower segment could not hold its nodes apart.
inline constexpr double kNarrowestSegment = 64;

struct Switches {
  // For each coordinate, the places strictly inside the region where one lies across that axis.
  std::vector<std::vector<double>> places;
  // Pairs of points, just either side of a switch that is curved or slanted, or moves in time.
  arma::mat oblique_before;
  arma::mat oblique_after;
};

// The first slots of the formula are the coordinates of `region`. Throws InputError if there are
// too many.
// A knot of a table counts only if its own kink is above this relative tolerance. A solution
// averages over the lesser ones, and the comparison of two solves shows what they leave.
Switches find_switches(const Formula& formula, const Box& region, double tolerance = 0);

// Sorts them, and merges those within the margin.
void tidy_places(std::vector<double>& places, const Box& region, int axis);

// It has a step in some slot that is no coordinate.
bool jumps_with_fields(const Formula& formula, int coordinates);

// It has a step whose place depends on an unknown.
bool jumps_with_unknowns(const Formula& formula);
// The formula with an arbitrary value for each slot that is no coordinate.
Formula with_arbitrary_fields(const Formula& formula, int coordinates);

// What the jumps in the coefficients of a problem's highest derivatives mean for its solution.
struct CoefficientJumps {
  // Some flux inside d(...) has one across an axis, or between a shape's materials.
  bool in_flux = false;
  Warnings warnings;
};
// Throws InputError for a jump in a flux that is neither.
CoefficientJumps find_coefficient_jumps(const Problem& problem);

}  // namespace nngp::inline problem
