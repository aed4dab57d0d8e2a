#pragma once

#include <vector>

#include "dae/sensitivities.h"
#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// The directions in which the values of problem.unknowns may change.
struct Directions {
  int count = 0;
  // Column j has the change of value j in each direction. Empty: the values one by one.
  arma::mat changes{};

  // out += factor × the change of an unknown part in each direction, at these coordinates.
  void add_change(const Formula& part, const double* coordinates, ptrdiff_t stride, double factor,
                  double* out) const;
  // The partial derivative of a formula in each direction (rows), at each row of `variables`
  // (columns).
  [[nodiscard]] arma::mat of(const Formula& formula, const arma::mat& variables) const;
};

// The derivatives of a discrete system by problem.unknowns, from those of its formulas.
class UnknownDerivatives final : public ParameterDerivatives {
 public:
  UnknownDerivatives(const DiscreteSystem& system, const Directions& directions);

  [[nodiscard]] int directions() const override { return directions_.count; }
  [[nodiscard]] arma::mat of_start() const override;
  arma::mat of_residual(double time, const arma::vec& state, const arma::vec& rate) override;

 private:
  // ∂F/∂(an unknown part), on the rows of one formula.
  struct Influence {
    Formula part;
    const FormulaRows* rows;
    FormulaRows slope;
  };

  const DiscreteSystem& system_;
  const Directions& directions_;
  std::vector<Influence> influences_;
};

}  // namespace nngp::inline stencil
