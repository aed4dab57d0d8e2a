#pragma once

#include <string>
#include <vector>

#include "problem/answer/result.h"
#include "stencil/solve/fixed_grid_solve.h"

namespace nngp::inline adapt {

// The two-grid error estimate. The fine solve is the answer, and its difference from the coarse one
// estimates its error.
struct Comparison {
  // By reported time and then by quantity; only by quantity if steady or the trajectory is kept.
  std::vector<Slice> slices;
  // The largest relative L2 error, the quantity that has it, and whether it is mostly rounding
  // error.
  double error = 0;
  std::string worst{};
  bool of_rounding = false;
  // Where that quantity's difference is largest, as a point of the region, and the least share of
  // the domain that holds four fifths of its square.
  arma::vec place{};
  double extent = 1;
  // In how many tenths of a trajectory, or at how many reported times, it grew threefold.
  int growths = 0;
  // The quantities whose error leaves out the singular places.
  Names singular{};
  std::vector<TotalEstimate> totals{};
  std::vector<EventTime> events{};
};

// The error is `safety_factor` times the root mean square difference, over the domain or over the
// test points, whichever is larger.
Comparison compare_solves(const FirstOrderSystem& pde, const FixedGridSolve& coarse,
                          const FixedGridSolve& fine, const arma::mat& test_points,
                          double tolerance, double safety_factor);

}  // namespace nngp::inline adapt
