#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "dae/newton.h"
#include "dae/stage_solver.h"
#include "dae/step_polynomial.h"

namespace nngp::inline dae {

// Radau IIA collocation on F(t, y, y') = 0, with control of the step by its defect. It is L-stable
// and stiffly accurate, so the algebraic equations hold at the end of every step.
//
// It locates events: a step is solved with the system's switches held, and is then cut where the
// first of them changes.
class Radau {
 public:
  struct Options {
    // For the error of a step's dense output, relative to each field's norm. The error at the end
    // of the step is smaller.
    double tolerance;
    // The least norm that each field's error is relative to. Empty if nothing is known of them.
    arma::vec floors{};
    // Odd. The order is 2 stages - 1: with five, a third as many steps as with three reach 1e-9.
    int stages = 5;
    // Scales the first steps after a restart, so that two marches take different steps.
    double stride = 1;
    // Of the whole march. Longer steps are fewer, so each may leave more of Newton's error.
    double duration = kInfinity;
    // Steps are costly, and nothing is wanted of the first moments. So the first step is longer,
    // and a field that grows from zero has its errors measured against the norm that it is heading
    // for.
    bool skims_start = false;
    // The fraction of an accepted step at which it is to end, as at an event outside F.
    std::function<double(const StepPolynomial&)> locate{};
  };

  // What kept the last call of `advance` from finding a step.
  struct Obstacle {
    enum class Kind { kError, kNewton, kNotFinite, kPole };  // from the least telling
    Kind kind = Kind::kError;
    int unknown = -1;  // or the row of F; -1 if there is no telling which
  };

  Radau(DaeSystem& system, const Options& options);

  // Starts afresh, as after a jump in F, with the next stop at `until`. False if the state cannot
  // be made consistent with the algebraic equations.
  [[nodiscard]] bool restart(double time, arma::vec state, double until,
                             const SmoothInterval& interval = {});
  // One step, of at most `longest`, that does not pass `until`. False if no step meets the
  // tolerance.
  [[nodiscard]] bool advance(double until, double longest);

  [[nodiscard]] double time() const { return arrived_ ? *arrived_ : origin_ + elapsed_; }
  [[nodiscard]] const arma::vec& state() const { return state_; }
  [[nodiscard]] const StepPolynomial& last_step() const { return last_; }
  // By field: the norm that its errors are relative to, and the rounding noise of a step.
  [[nodiscard]] arma::vec scales() const { return allowed_ / options_.tolerance; }
  [[nodiscard]] const arma::vec& noise() const { return noise_; }
  [[nodiscard]] SolverCounts counts() const {
    return counts_ + stage_solver_.counts() + (newton_ ? newton_->counts() : SolverCounts());
  }
  [[nodiscard]] const Obstacle& obstacle() const { return obstacle_; }
  // The last step went on past a switch, by no more than its tolerance allows.
  [[nodiscard]] bool switched_late() const { return switched_late_; }

 private:
  arma::vec residual(double time, const arma::vec& state, const arma::vec& rate);
  [[nodiscard]] StepPolynomial predicted(double length) const;
  bool make_consistent(Newton& newton, double tiny);
  bool apply_switches(double left);
  void note(Obstacle::Kind kind, const arma::vec& sizes);
  double error_from(arma::vec defect);
  arma::vec update_error_weights(const StepPolynomial& step);
  [[nodiscard]] arma::vec expected_growth(double length, const arma::vec& after) const;
  [[nodiscard]] arma::vec near_features(const arma::vec& allowed) const;
  bool factor(const StepPolynomial& step);
  [[nodiscard]] double iteration_share(const StepPolynomial& step) const;
  bool correction(const StepPolynomial& step, arma::mat& change);
  bool solve_stages(StepPolynomial& step);
  double error_of(const StepPolynomial& step, StepScan& scan);
  double end_at_switches(const StepScan& scan);
  void choose_next_length(double length, double growth);

  DaeSystem& system_;
  Options options_;
  arma::vec mask_;
  arma::uvec exempt_;  // where the mask is 0
  PreconditionerLadder ladder_;
  StageSolver stage_solver_;
  double factored_length_ = 0;  // 0 once the factors are out of date

  std::optional<Newton> newton_;  // for the events, once there is one
  SmoothInterval interval_;
  // The last step ended at a switch; and it did so as soon as it could.
  bool at_switch_ = false;
  bool switched_late_ = false;
  Obstacle obstacle_;

  // Time runs from the last restart, so that the steps after a jump can be very short.
  double origin_ = 0;
  double elapsed_ = 0;
  double first_stop_ = 0;
  std::optional<double> arrived_;  // the stop that the last step ended at
  double next_length_ = 0;
  double most_growth_ = 0;
  double contraction_ = 1;  // Newton's rate of convergence, when it was last measured
  int iterations_ = 0;      // Newton's, in the last attempt
  arma::vec state_;
  StepPolynomial last_;
  // By field.
  arma::vec restart_norms_;
  arma::vec norms_;  // at the start of the step
  arma::vec peaks_;
  arma::vec noise_;
  arma::vec feature_scales_;  // the least at the ends of the step
  arma::vec allowed_;         // the norm of the error that a step may have
  SolverCounts counts_;
};

}  // namespace nngp::inline dae
