#pragma once

#include <vector>

namespace nngp {

// What the passes so far say of how the error falls with the work.
class Convergence {
 public:
  // Of a coarse solve. The work is its points times its steps.
  void add_pass(double local_error, double work);
  // Of the comparison that followed the last.
  void add_gap(double gap);
  // After a failed pass, the next local error says nothing beside the earlier ones.
  void forget_passes() { passes_.clear(); }

  [[nodiscard]] bool has_compared() const { return !gaps_.empty(); }
  // Of the last pass; infinite if there is none.
  [[nodiscard]] double local_error() const;
  // The points show every feature of the solution, if not yet to many digits.
  [[nodiscard]] bool is_resolved() const;
  // The local error is small, and yet falls only as it does at a kink or a jump.
  [[nodiscard]] bool is_rough() const;
  // The most that the finer solve's error is expected to be, as a multiple of the gap.
  [[nodiscard]] double error_per_gap() const;
  // It does not fall at all, as with rounding or a field that is zero.
  [[nodiscard]] bool has_stalled() const;
  // The last gap is hardly smaller than the one before.
  [[nodiscard]] bool gap_has_stalled() const;
  // The gaps have stopped falling, or at a rough solution's rate would take more work than this to
  // reach the tolerance.
  [[nodiscard]] bool is_hopeless(double tolerance, double most_work) const;

 private:
  struct Point {
    double error;
    double work;
  };
  std::vector<Point> passes_;
  std::vector<Point> gaps_;
};

}  // namespace nngp
