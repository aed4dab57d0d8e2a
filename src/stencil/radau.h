#pragma once

#include <algorithm>
#include <complex>
#include <deque>
#include <functional>
#include <optional>

#include "stencil/newton.h"

namespace nngp {

// The solution over one step: the polynomial through its start and its stages.
struct StepPolynomial {
  double start = 0;
  double length = 0;
  arma::vec fractions;  // 0, then those of the stages; the last is 1
  arma::mat values;     // a column for each

  [[nodiscard]] arma::vec at(double fraction) const;
  [[nodiscard]] arma::vec rate_at(double fraction) const;
};

struct RadauStages {
  explicit RadauStages(int count);

  arma::vec fractions;
  arma::mat slopes;  // the rates at the stages are (values - start) slopes / length
  // Its eigenvalues, the real one first and then one of each pair, and the ways to and from their
  // basis.
  arma::cx_vec eigenvalues;
  arma::cx_mat to_modes;
  arma::cx_mat from_modes;
};

// Radau IIA collocation on F(t, y, y') = 0. It is L-stable, and meets the conditions, which are
// algebraic rows, at the end of every step.
class Radau {
 public:
  struct Options {
    // For the error of a step's polynomial, as a share of each field's size. That at its end is
    // less.
    double tolerance;
    // The least size that each field is measured against. Empty if nothing is known yet.
    arma::vec floors{};
    // Odd. The order is 2 stages - 1: with five, a third as many steps as with three reach 1e-9.
    int stages = 5;
    // Scales the first steps after a restart, so that two marches do not round alike.
    double stride = 1;
  };

  Radau(GridSystem& system, const Options& options);

  // Starts afresh, as after a jump, with the next stop at `until`. Two tiny backward Euler steps
  // make the state agree with its conditions. False if they fail.
  [[nodiscard]] bool restart(double time, arma::vec state, double until);
  // One step, of at most `longest`, that does not pass `until`. The formulas are read at no later
  // time than `latest`. False if no step meets the tolerance.
  [[nodiscard]] bool advance(double until, double latest, double longest);

  [[nodiscard]] double time() const { return arrived_ ? *arrived_ : origin_ + elapsed_; }
  // Steps tried so far, rejected or not.
  [[nodiscard]] long attempts() const { return attempts_; }
  [[nodiscard]] const arma::vec& state() const { return state_; }
  [[nodiscard]] const StepPolynomial& last_step() const { return last_; }
  // By field: what its errors are measured against, and the rounding noise of a step.
  [[nodiscard]] arma::vec scales() const { return allowed_ / options_.tolerance; }
  [[nodiscard]] const arma::vec& noise() const { return noise_; }

 private:
  struct Attempt {
    StepPolynomial step;
    double latest;
    [[nodiscard]] double time_at(double fraction) const {
      return std::min(step.start + fraction * step.length, latest);
    }
  };

  [[nodiscard]] StepPolynomial predicted(double length) const;
  void measure_against(const StepPolynomial& step);
  bool for_modes(const std::function<bool(int)>& work) const;
  bool prepare(const Attempt& attempt);
  bool correction(const Attempt& attempt, arma::mat& change);
  bool converge(Attempt& attempt);
  double error_of(const Attempt& attempt);

  GridSystem& system_;
  Options options_;
  RadauStages stages_;
  arma::vec judged_;
  bool linear_;

  RoughMatrix matrix_;
  LinearSolver<double> real_solver_;
  std::deque<LinearSolver<std::complex<double>>> complex_solvers_;
  double factored_length_ = 0;  // 0 once the factors are out of date

  // Time runs from the last restart, so that the steps after a jump can be very short.
  double origin_ = 0;
  double elapsed_ = 0;
  std::optional<double> arrived_;
  double next_length_ = 0;
  double most_growth_ = 0;
  double contraction_ = 1;  // of the last iteration that had one to measure
  int iterations_ = 0;
  long attempts_ = 0;
  arma::vec state_;
  StepPolynomial last_;
  arma::vec peaks_;
  arma::vec noise_;
  arma::vec allowed_;
};

}  // namespace nngp
