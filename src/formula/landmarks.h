#pragma once

#include <vector>

#include "formula/formula.h"

namespace nngp::inline formula {

// The parts at which a formula of some unknowns may change abruptly. Each depends on an unknown.
struct Landmarks {
  // Comparisons, sign, floor and ceil: each is constant between its jumps.
  std::vector<Formula> switches;
  // For each of those, a continuous formula that turns where it may jump and jump back. That of a
  // comparison or a sign is zero at the jump.
  std::vector<Formula> tests;
  // A narrow peak or window is nearly always written about the zero of one of these, such as the
  // u - a of exp(-((u - a)/w)^2).
  std::vector<Formula> centres;
  // Those features change much as one of these changes by 1, or by its own size: the arguments of
  // tanh, exp and the like, and the z²/w² of 1/(w² + z²).
  std::vector<Formula> arguments;
  // The factors of each denominator. The formula may have a pole at their zeros.
  std::vector<Formula> denominators;

  [[nodiscard]] bool empty() const {
    return switches.empty() && centres.empty() && denominators.empty();
  }
};

// `is_unknown` says which slots are unknowns. A part that reads a slot for which `is_excluded`
// holds is passed over.
Landmarks find_landmarks(const Formula& formula, const std::function<bool(int)>& is_unknown,
                         const std::function<bool(int)>& is_excluded);

}  // namespace nngp::inline formula
