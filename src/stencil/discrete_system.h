#pragma once

#include <memory>
#include <vector>

#include "dae/dae_system.h"
#include "stencil/hyperviscosity.h"

namespace nngp::inline stencil {

// A FirstOrderSystem on a discretisation, by the method of lines. y has each field at all the
// nodes, and then a Lagrange multiplier for each free field. That is a constant source, which goes
// with the row that gives the field zero mean, and vanishes if the data are compatible.
class DiscreteSystem final : public DaeSystem {
 public:
  // `start` has a column for each field. Throws InputError.
  DiscreteSystem(const FirstOrderSystem& pde, Discretisation& discretisation,
                 const arma::mat& start);
  DiscreteSystem(const DiscreteSystem&) = delete;
  DiscreteSystem& operator=(const DiscreteSystem&) = delete;

  [[nodiscard]] int size() const override { return fields_ * nodes_ + count_of(free_fields_); }
  [[nodiscard]] bool is_linear() const override { return linear_; }
  arma::vec residual(double time, const arma::vec& state, const arma::vec& rate) override;
  void linearise(double time, const arma::vec& state, const arma::vec& rate,
                 Stabilisation stabilisation) override;
  [[nodiscard]] arma::vec apply(double shift, const arma::vec& x) const override;
  [[nodiscard]] arma::cx_vec apply(Complex shift, const arma::cx_vec& x) const override;
  [[nodiscard]] arma::vec magnitudes(double shift, const arma::vec& x) const override;
  [[nodiscard]] std::unique_ptr<Jacobian> jacobian() const override;
  void update_pseudo_time() override;
  [[nodiscard]] std::unique_ptr<Preconditioner> preconditioner(bool exact) const override;
  [[nodiscard]] arma::vec norms(const arma::vec& state) const override;
  [[nodiscard]] arma::vec nodal_norms(const arma::vec& state) const override;
  [[nodiscard]] arma::vec error_mask() const override;

  [[nodiscard]] const FirstOrderSystem& pde() const { return pde_; }
  [[nodiscard]] const Discretisation& discretisation() const { return discretisation_; }
  [[nodiscard]] const Grid& grid() const { return discretisation_.grid(); }
  [[nodiscard]] arma::span span_of(int field) const {
    return arma::span(field * nodes_, (field + 1) * nodes_ - 1);
  }
  // 1 for each row that holds an equation, and 0 for the others.
  [[nodiscard]] arma::vec equation_rows() const;
  // Each field's equation, then the conditions.
  [[nodiscard]] const std::vector<FormulaRows>& formulas() const { return formulas_; }
  // All of ∂F/∂y and ∂F/∂y' at the last linearisation.
  [[nodiscard]] const std::vector<const LinearRows*>& linear_rows() const { return linear_rows_; }

  // Throws an error that says why the last residual was not finite.
  void require_finite(double time) const;

  [[nodiscard]] const ErrorIndicator& error_indicator() const { return *error_indicator_; }
  // At each place, those of the worst field. A field whose scale is 0 is left out.
  [[nodiscard]] LocalErrors local_errors(const arma::vec& state, const arma::vec& scales) const;
  // For each field, its multiplier as a share of its equation's terms.
  [[nodiscard]] arma::vec imbalances(const arma::vec& state, const arma::vec& rate) const;
  std::vector<OutflowMiss> outflow_misses(double time, const arma::vec& state,
                                          const arma::vec& rate);

 private:
  void add_equations(const Layout& layout);
  void add_levels();
  [[nodiscard]] Hyperviscosity::Equations equations() const;

  const FirstOrderSystem& pde_;
  Discretisation& discretisation_;
  int fields_;
  int nodes_;
  bool linear_;
  arma::vec shares_;
  arma::vec norm_weights_;  // √(nodes × shares)
  std::unique_ptr<ErrorIndicator> error_indicator_;
  std::vector<int> free_fields_;
  std::vector<FormulaRows> formulas_;
  std::vector<FormulaRows> unimposed_;
  std::unique_ptr<Hyperviscosity> hyperviscosity_;
  std::vector<LinearRows> levels_;
  std::vector<LinearRows> pseudo_time_;
  std::vector<const LinearRows*> linear_rows_;
};

}  // namespace nngp::inline stencil
