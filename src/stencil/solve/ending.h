#pragma once

namespace nngp::inline stencil {

// How a solve on fixed points ended.
struct Ending {
  enum class Outcome {
    kDone,
    kNoSolution,  // Newton's method failed
    kUnresolved,  // a march was given up, as its points were far too few
    kStuck,       // its steps shrank to nothing
    kTooLong,     // or were too many
  };

  Outcome outcome = Outcome::kDone;
  // The time that a march reached, and whether the points still resolved it there.
  double reached = 0;
  bool resolved = true;
  // While they did, it had been growing as (T - t)⁻ᵖ does.
  bool blows_up = false;

  [[nodiscard]] bool is_done() const { return outcome == Outcome::kDone; }
};

}  // namespace nngp::inline stencil
