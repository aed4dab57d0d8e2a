#pragma once

#include <vector>

#include "adapt/history.h"

namespace nngp::inline adapt {

// What a history says of how the error falls with the work.
class Convergence {
 public:
  explicit Convergence(SolveHistory history);

  [[nodiscard]] bool has_estimate() const { return !estimates_.empty(); }
  // Of the last coarse solve; infinite if there has been none since a failure.
  [[nodiscard]] double local_error() const;
  // The points show every feature of the solution, if not yet to many digits.
  [[nodiscard]] bool is_resolved() const;
  // The local error is small, and yet falls at only the low order of a kink or a jump.
  [[nodiscard]] bool has_low_order() const;
  // It does not fall at all, as at rounding error or with a field that is zero.
  [[nodiscard]] bool has_stalled() const;
  // The most that the fine solve's error is expected to be, as a multiple of its difference from
  // the coarse one.
  [[nodiscard]] double safety_factor() const;
  // The share of a target that a refinement should aim at to meet it, if it gains at the order that
  // the last one showed.
  [[nodiscard]] double aim_for(double target) const;

  // The last two-grid estimate is hardly smaller than the one before.
  [[nodiscard]] bool estimate_has_stalled() const;
  // The estimates have stopped falling, or at their low order would take more work than this to
  // reach the tolerance. There must be one.
  [[nodiscard]] bool is_hopeless(double tolerance, double most_work) const;

 private:
  struct Point {
    double error;
    double work;
    double asked_gain = kInfinity;
    double target = 0;
  };
  std::vector<Point> local_errors_;
  std::vector<Point> estimates_;
};

}  // namespace nngp::inline adapt
