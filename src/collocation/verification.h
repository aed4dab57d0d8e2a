#pragma once

#include <algorithm>
#include <string>

#include "collocation/pde_system.h"
#include "problem/warnings.h"

namespace nngp::inline collocation {

// Relative residuals. Above the first more training is worth its cost, and above the second the
// user is warned.
inline constexpr double kGoodResidual = 1e-3;
inline constexpr double kResolvedResidual = 0.02;

// How well u meets the equation and its conditions at points that it was not fitted to: the root
// mean square residual over that of the size of the terms.
struct Verification {
  double equation = 0;
  double boundary = 0;

  [[nodiscard]] double worst() const { return std::max(equation, boundary); }
  [[nodiscard]] bool resolved() const { return worst() <= kResolvedResidual; }
  // What is wrong, and the cure.
  [[nodiscard]] Warning warning(const Problem& problem, double time = 0) const;
};

Verification verify(const PdeSystem& system, const Sampler& u);

}  // namespace nngp::inline collocation
