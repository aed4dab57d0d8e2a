#pragma once

#include <optional>
#include <string>
#include <vector>

#include "adapt/loop.h"
#include "adapt/setup.h"
#include "problem/warnings.h"

namespace nngp::inline adapt {

// The best answer that was reached.
struct Refined : VerifiedSolve {
  // Why the tolerance was not met. Empty if it was.
  std::optional<Warning> shortfall{};
  // What the last check found, and any other doubt.
  Warnings doubts{};
  // Why a march was cut short, and the reported times that are left.
  std::string failure{};
  std::vector<double> report{};
  SolverCounts counts{};  // of all the solves
};

// A march that fails is solved again up to the last reported time before that. Throws InputError or
// NumericalError if there is nothing to show.
Refined refine_to_tolerance(const StencilSetup& setup, const StencilSettings& settings,
                            const std::vector<double>& report, const arma::mat& test_points,
                            SolveObserver* observer = nullptr);

}  // namespace nngp::inline adapt
