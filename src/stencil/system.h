#pragma once

#include <memory>
#include <vector>

#include "stencil/damping.h"

namespace nngp {

// The form on a grid: F(t, y, y') = 0. y has each field at all the nodes, and then a constant
// source for each free field. That source goes with the row that gives the field zero mean, and
// vanishes if the data are compatible.
class GridSystem {
 public:
  // `start` has a column for each field. Throws InputError.
  GridSystem(const Form& form, const Grid& grid, const arma::mat& start);
  GridSystem(const GridSystem&) = delete;
  GridSystem& operator=(const GridSystem&) = delete;

  [[nodiscard]] const Form& form() const { return form_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] bool has_rough_twins() const { return stencils_.have_twins(); }
  // Of a cloud.
  [[nodiscard]] const SparseRows& roughness() const { return roughness_->weights; }
  [[nodiscard]] int size() const { return fields_ * nodes_ + count_of(free_fields_); }
  [[nodiscard]] arma::span span_of(int field) const {
    return arma::span(field * nodes_, (field + 1) * nodes_ - 1);
  }
  // 1 for each row that holds an equation, and 0 for the others.
  [[nodiscard]] arma::vec equation_rows() const;

  arma::vec residual(double time, const arma::vec& state, const arma::vec& rate);
  // Says why the last residual was not finite.
  void require_finite(double time) const;

  // The damping is part of F, and changes only with `damp`.
  void linearise(double time, const arma::vec& state, const arma::vec& rate, bool damp = true);
  // A steady problem's ∂F/∂y' is that of a made-up time in which it settles, at about unit rate.
  void update_pseudo_time();
  // Each field's equation, then the conditions.
  [[nodiscard]] const std::vector<FormulaRows>& formulas() const { return formulas_; }
  // All of ∂F/∂y and ∂F/∂y' at the last linearisation.
  [[nodiscard]] const std::vector<const LinearRows*>& linear_rows() const { return linear_rows_; }

  // (∂F/∂y + shift ∂F/∂y') x
  template <class Number>
  [[nodiscard]] arma::Col<Number> times(Number shift, const arma::Col<Number>& x) const {
    arma::Col<Number> product(size());
    for (const LinearRows* rows : linear_rows_)
      rows->add_product(x.memptr(), shift, nodes_, product.memptr());
    return product;
  }

  // The sum of the sizes of each row's terms.
  [[nodiscard]] arma::vec magnitudes(const arma::vec& state, double shift) const;
  // For each field, its constant source as a share of its equation's terms.
  [[nodiscard]] arma::vec imbalances(const arma::vec& state, const arma::vec& rate) const;

  std::vector<OutflowMiss> outflow_misses(double time, const arma::vec& state,
                                          const arma::vec& rate);

  // The root mean square of each field: over the volume, or over the nodes.
  [[nodiscard]] arma::vec sizes(const arma::vec& state) const;
  [[nodiscard]] arma::vec nodal_sizes(const arma::vec& state) const;

 private:
  void add_equations(const Layout& layout);
  void add_levels();
  [[nodiscard]] Damping::Equations equations() const;

  const Form& form_;
  const Grid& grid_;
  int fields_;
  int nodes_;
  arma::vec shares_;
  Stencils stencils_;
  std::shared_ptr<const Stencil> roughness_;
  std::vector<int> free_fields_;
  std::vector<FormulaRows> formulas_;
  std::vector<FormulaRows> unimposed_;
  std::unique_ptr<Damping> damping_;
  std::vector<LinearRows> levels_;
  std::vector<LinearRows> pseudo_time_;
  std::vector<const LinearRows*> linear_rows_;
};

}  // namespace nngp
