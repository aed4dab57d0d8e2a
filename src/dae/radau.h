#pragma once

#include <memory>
#include <optional>

#include "dae/stage_solver.h"
#include "dae/step_polynomial.h"

namespace nngp::inline dae {

// Radau IIA collocation on F(t, y, y') = 0, with control of the step by its defect. It is L-stable
// and stiffly accurate, so the algebraic equations hold at the end of every step.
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
  };

  Radau(DaeSystem& system, const Options& options);

  // Starts afresh, as after a jump in F, with the next stop at `until`. Two tiny backward Euler
  // steps make the state consistent with the algebraic equations. False if they fail.
  [[nodiscard]] bool restart(double time, arma::vec state, double until);
  // One step, of at most `longest`, that does not pass `until`. F is evaluated at no later time
  // than `latest`. False if no step meets the tolerance.
  [[nodiscard]] bool advance(double until, double latest, double longest);

  [[nodiscard]] double time() const { return arrived_ ? *arrived_ : origin_ + elapsed_; }
  [[nodiscard]] const arma::vec& state() const { return state_; }
  [[nodiscard]] const StepPolynomial& last_step() const { return last_; }
  // By field: the norm that its errors are relative to, and the rounding noise of a step.
  [[nodiscard]] arma::vec scales() const { return allowed_ / options_.tolerance; }
  [[nodiscard]] const arma::vec& noise() const { return noise_; }
  [[nodiscard]] SolverCounts counts() const { return counts_ + stage_solver_.counts(); }

 private:
  arma::vec residual(double time, const arma::vec& state, const arma::vec& rate);
  [[nodiscard]] StepPolynomial predicted(double length, double latest) const;
  void update_error_weights(const StepPolynomial& step);
  bool factor(const StepPolynomial& step);
  bool correction(const StepPolynomial& step, arma::mat& change);
  bool solve_stages(StepPolynomial& step);
  double error_of(const StepPolynomial& step);
  void choose_next_length(double length, double growth);

  DaeSystem& system_;
  Options options_;
  arma::vec mask_;
  std::unique_ptr<Preconditioner> preconditioner_;
  StageSolver stage_solver_;
  double factored_length_ = 0;  // 0 once the factors are out of date

  // Time runs from the last restart, so that the steps after a jump can be very short.
  double origin_ = 0;
  double elapsed_ = 0;
  std::optional<double> arrived_;  // the stop that the last step ended at
  double next_length_ = 0;
  double most_growth_ = 0;
  double contraction_ = 1;  // Newton's rate of convergence, when it was last measured
  int iterations_ = 0;      // Newton's, in the last attempt
  arma::vec state_;
  StepPolynomial last_;
  // By field.
  arma::vec peaks_;
  arma::vec noise_;
  arma::vec allowed_;  // the norm of the error that a step may have
  SolverCounts counts_;
};

}  // namespace nngp::inline dae
