#pragma once

#include <complex>
#include <deque>
#include <optional>
#include <vector>

#include "stencil/radau.h"

namespace nngp {

// The derivatives of a discrete solution by the problem's unknowns. A matrix of them has a row for
// each direction in which the unknowns may change, and a column for each entry of the state.

struct Directions {
  int count = 0;
  // Column j has the change of unknown j in each direction. Empty: the unknowns one by one.
  arma::mat changes{};

  // out += factor × the change of an unknown part in each direction, at these coordinates.
  void add_change(const Formula& part, const double* coordinates, ptrdiff_t stride, double factor,
                  double* out) const;
  // The change of a formula with the unknowns alone. `variables` has a row for each point.
  [[nodiscard]] arma::mat of(const Formula& formula, const arma::mat& variables) const;
};

// Each throws NumericalError if its linear system has no solution.
class Sensitivities {
 public:
  Sensitivities(GridSystem& system, const Directions& directions);

  // (∂F/∂y) s = -∂F/∂θ
  [[nodiscard]] arma::mat of_steady(const arma::vec& state);
  // At each fraction of a march's next step, from that step's collocation equations.
  const std::vector<arma::mat>& of_step(const StepPolynomial& step, double latest);

 private:
  // ∂F/∂(an unknown part), on the rows of one formula.
  struct Influence {
    Formula part;
    FormulaRows slope;
  };
  using Slopes = std::vector<LinearRows>;

  [[nodiscard]] arma::mat at_start() const;
  [[nodiscard]] arma::mat forcing(double time, const arma::vec& state, const arma::vec& rate);
  Slopes linearised(double time, const arma::vec& state, const arma::vec& rate);
  void factor(const StepPolynomial& step, double latest);
  double correct_stages(const std::vector<Slopes>& stages, const std::vector<arma::mat>& forcings,
                        double length);

  GridSystem& system_;
  const Directions& directions_;
  std::vector<Influence> influences_;
  RoughMatrix matrix_;
  LinearSolver<double> real_solver_;
  std::deque<LinearSolver<std::complex<double>>> complex_solvers_;
  std::optional<RadauStages> stages_;
  Slopes factored_;
  double factored_length_ = 0;
  std::vector<arma::mat> values_;
};

}  // namespace nngp
