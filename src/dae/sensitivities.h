#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "dae/stage_solver.h"
#include "dae/step_polynomial.h"

namespace nngp::inline dae {

// How a system depends on its parameters p. Each matrix has a row for each direction in which p may
// change, and a column for each unknown.
class ParameterDerivatives {
 public:
  virtual ~ParameterDerivatives() = default;

  [[nodiscard]] virtual int directions() const = 0;
  // ∂y(t₀)/∂p. An algebraic unknown may have any value.
  [[nodiscard]] virtual arma::mat of_start() const = 0;
  // ∂F/∂p
  virtual arma::mat of_residual(double time, const arma::vec& state, const arma::vec& rate) = 0;
};

// Forward sensitivities s = ∂y/∂p of the discrete solution, from ∂F/∂y s + ∂F/∂y' s' + ∂F/∂p = 0.
// They linearise the system anew, and throw NumericalError if it is singular.
class Sensitivities {
 public:
  Sensitivities(DaeSystem& system, ParameterDerivatives& derivatives);

  [[nodiscard]] arma::mat of_steady(const arma::vec& state);
  // At each fraction of a march's next step, by the same collocation equations (staggered
  // corrector).
  const std::vector<arma::mat>& of_step(const StepPolynomial& step);
  // Those at the start of the next step, which an event may change.
  arma::mat& next_start();

 private:
  struct Stage {
    std::unique_ptr<Jacobian> jacobian;
    arma::mat forcing;  // ∂F/∂p
  };

  std::unique_ptr<Jacobian> jacobian_at(const StepPolynomial& step, double fraction,
                                        const arma::vec& state);
  void factor(const StepPolynomial& step);
  double correct_stages(const std::vector<Stage>& stages, double length);

  DaeSystem& system_;
  ParameterDerivatives& derivatives_;
  PreconditionerLadder ladder_;
  std::optional<StageSolver> stage_solver_;
  std::unique_ptr<Jacobian> factored_;
  double factored_length_ = 0;
  std::vector<arma::mat> values_;
};

}  // namespace nngp::inline dae
