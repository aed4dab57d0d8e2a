#pragma once

#include <optional>
#include <vector>

#include "adapt/loop.h"

namespace nngp::inline adapt {

// Continuation of a steady problem in the size of its highest derivatives. Each equation gains
// μ s times the highest derivatives of its own field, with their own sign, where s makes them as
// large as its other terms at μ = 1. That has smooth solutions and a regular Jacobian. μ is then
// lowered, and each solve starts from the points and the solution of the last.
class Continuation {
 public:
  explicit Continuation(const AdaptTask& task);

  // Lowers μ until the added terms are small beside the equations' own highest ones. False if it
  // does not get there.
  bool approach();
  // Lowers it to the next value that `is_near_limit`. False once there is no more to gain.
  bool settle();
  [[nodiscard]] bool is_near_limit() const;

  // Starts the task from the last solution.
  void seed(AdaptTask& task) const;
  // At the last μ that was solved.
  [[nodiscard]] FirstOrderSystem system() const { return system_at(strength_); }
  // The added terms over the equations' own highest ones, there. Infinite if nothing was solved.
  [[nodiscard]] double added_share() const {
    return last_ ? strength_ / natural_strength_ : kInfinity;
  }
  // |du / d log μ| / |u| there, which estimates how far the solution is from that at μ = 0.
  [[nodiscard]] double drift() const { return drift_; }
  [[nodiscard]] const SolverCounts& counts() const { return counts_; }

 private:
  [[nodiscard]] FirstOrderSystem system_at(double strength) const;
  [[nodiscard]] bool has_work_left() const;
  bool solve_at(double strength);
  bool lower();

  const AdaptTask& task_;
  std::vector<Formula> added_;   // by equation, at μ = 1
  std::vector<double> natural_;  // the μ at which those would equal its own
  double natural_strength_;      // the least of these
  double tolerance_;             // of the solves on the way
  double strength_ = 1;
  double factor_;          // by which the next step lowers it
  double iterations_ = 0;  // Newton's, in the last step
  double drift_ = kInfinity;
  Plan plan_;
  std::optional<FixedGridSolve> last_;
  SolverCounts counts_;
};

}  // namespace nngp::inline adapt
