#pragma once

#include <functional>
#include <vector>

#include "stencil/layout.h"
#include "stencil/rows.h"

namespace nngp {

// Central stencils of odd order do not see a sawtooth, so it would grow or go undetermined. Each
// equation with such terms gets ρ GᵀG u on its own field, where G takes the divided differences one
// order above the stencils' degree. That is of higher order than the stencils themselves. On a
// cloud, whose stencils are not symmetric, waves of even order need it too.
class Damping {
 public:
  // `equations` has the linear rows of each field's equation, at all the nodes.
  using Equations = std::vector<const LinearRows*>;
  Damping(const Form& form, const Grid& grid, Stencils& stencils, const Layout& layout,
          const Equations& equations);

  // Sets ρ from the equations' slopes.
  void update(const Equations& equations);
  // By equation.
  [[nodiscard]] const std::vector<LinearRows>& rows() const { return rows_; }

  // At each node, the sign with which a rate of its own field would make an equation stable; 0 if
  // it has no term in that field.
  [[nodiscard]] arma::vec orientation(int equation, const LinearRows& own) const;

 private:
  [[nodiscard]] arma::vec strength(int equation, const Form::Input& damped,
                                   const Equations& equations) const;
  [[nodiscard]] arma::vec wave_strength(int equation, const Equations& equations) const;
  [[nodiscard]] arma::vec sum_of(const LinearRows& own,
                                 const std::function<bool(const Form::Input&)>& chosen,
                                 bool signs) const;

  const Form& form_;
  int nodes_;
  bool scattered_;
  std::vector<std::vector<Layout::Wall>> walls_;
  std::vector<LinearRows> rows_;
};

}  // namespace nngp
