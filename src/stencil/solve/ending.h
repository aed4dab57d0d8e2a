#pragma once

#include <string>
#include <vector>

namespace nngp::inline stencil {

// Where something was seen. Each part is empty if it is not known.
struct Site {
  std::string name{};           // of a field, or the key of a formula
  std::vector<double> point{};  // of the region
};

// How a solve on fixed points ended.
struct Ending {
  enum class Outcome {
    kDone,
    kNoSolution,  // Newton's method failed
    kUnresolved,  // a march was given up, as its points were far too few
    kStuck,       // its steps shrank to nothing
    kTooLong,     // or were too many
    kPileUp,      // the times of an event converge
    kOutOfTime,   // by solver.max_seconds
    kOutOfMemory,
  };

  // What was seen at the site, beside the outcome.
  enum class Sign { kNone, kChatter, kNotFinite, kPole };

  Outcome outcome = Outcome::kDone;
  // The time that a march reached, and whether the points still resolved it there.
  double reached = 0;
  bool resolved = true;
  // While they did, it had been growing as (T - t)⁻ᵖ does.
  bool blows_up = false;
  Sign sign = Sign::kNone;
  Site site{};

  [[nodiscard]] bool is_done() const { return outcome == Outcome::kDone; }
};

}  // namespace nngp::inline stencil
