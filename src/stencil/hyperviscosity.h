#pragma once

#include <functional>
#include <vector>

#include "stencil/formula_rows.h"
#include "stencil/layout.h"

namespace nngp::inline stencil {

// Centred stencils of odd order vanish on the shortest wave of the nodes, which would then grow or
// be undetermined. So each equation with such terms gets ρ H u on its own field u, where H is the
// discretisation's hyperviscosity operator. That is of higher order than the stencils themselves.
class Hyperviscosity {
 public:
  // `equations` has the linear rows of each field's equation, at all the nodes.
  using Equations = std::vector<const LinearRows*>;
  Hyperviscosity(const FirstOrderSystem& pde, Discretisation& discretisation, const Layout& layout,
                 const Equations& equations);

  // Sets ρ from the Jacobian of the equations.
  void update(const Equations& equations);
  // By equation.
  [[nodiscard]] const std::vector<LinearRows>& rows() const { return rows_; }

  // At each node, the sign with which a rate of its own field would make an equation stable; 0 if
  // it has no term in that field.
  [[nodiscard]] arma::vec orientation(int equation, const LinearRows& own) const;

 private:
  [[nodiscard]] arma::vec strength(int equation, const FirstOrderSystem::Input& damped,
                                   const Equations& equations) const;
  [[nodiscard]] arma::vec wave_strength(int equation, const Equations& equations) const;
  [[nodiscard]] arma::vec sum_of(const LinearRows& own,
                                 const std::function<bool(const FirstOrderSystem::Input&)>& chosen,
                                 bool signs) const;

  const FirstOrderSystem& pde_;
  int nodes_;
  HyperviscosityStrengths strengths_;
  std::vector<std::vector<Layout::Wall>> walls_;
  std::vector<LinearRows> rows_;
};

}  // namespace nngp::inline stencil
