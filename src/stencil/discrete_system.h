#pragma once

#include <memory>
#include <span>
#include <vector>

#include "dae/dae_system.h"
#include "stencil/hyperviscosity.h"
#include "stencil/integrals.h"
#include "stencil/jacobian_product.h"
#include "stencil/solve/ending.h"

namespace nngp::inline stencil {

// A FirstOrderSystem on a discretisation, by the method of lines. y has each field at all the
// nodes, and then the scalars, whose dense rows and columns border the sparse Jacobian. In norms
// and scales each scalar but a multiplier counts as one more field.
class DiscreteSystem final : public DaeSystem {
 public:
  // `start` has a column for each field. Throws InputError.
  DiscreteSystem(const FirstOrderSystem& pde, Discretisation& discretisation,
                 const arma::mat& start);
  DiscreteSystem(const DiscreteSystem&) = delete;
  DiscreteSystem& operator=(const DiscreteSystem&) = delete;

  [[nodiscard]] int size() const override { return fields_ * nodes_ + scalars_; }
  [[nodiscard]] bool is_linear() const override { return linear_; }
  [[nodiscard]] bool has_constant_jacobian() const override { return constant_jacobian_; }
  arma::vec residual(double time, const arma::vec& state, const arma::vec& rate) override;
  [[nodiscard]] double operations() const override { return operations_; }
  SwitchChange update_switches(double time, const arma::vec& state) override;
  [[nodiscard]] StepScan scan(const StepPolynomial& step) const override;
  [[nodiscard]] arma::vec feature_scales(double time, const arma::vec& state) const override;
  [[nodiscard]] double first_pole(double time, const arma::vec& state,
                                  const arma::vec& step) const override;
  void linearise(double time, const arma::vec& state, const arma::vec& rate,
                 Stabilisation stabilisation) override;
  [[nodiscard]] arma::mat apply(Complex shift, const arma::mat& x) const override;
  [[nodiscard]] arma::vec magnitudes(double shift, const arma::vec& x) const override;
  [[nodiscard]] std::unique_ptr<Jacobian> jacobian() const override;
  void update_pseudo_time() override;
  [[nodiscard]] arma::vec unknown_scales(const arma::vec& field_scales) const override;
  [[nodiscard]] Preconditioners preconditioners(bool exact) const override;
  [[nodiscard]] arma::vec norms(const arma::vec& state) const override;
  [[nodiscard]] arma::vec nodal_norms(const arma::vec& state) const override;
  [[nodiscard]] arma::vec amplitudes(const arma::vec& norms, const arma::vec& peaks) const override;
  [[nodiscard]] arma::vec error_mask() const override;

  [[nodiscard]] const FirstOrderSystem& pde() const { return pde_; }
  [[nodiscard]] const Discretisation& discretisation() const { return discretisation_; }
  [[nodiscard]] const Grid& grid() const { return discretisation_.grid(); }
  [[nodiscard]] arma::span span_of(int field) const {
    return field < fields_ ? arma::span(field * nodes_, (field + 1) * nodes_ - 1)
                           : arma::span(index_of_scalar(field - fields_));
  }
  [[nodiscard]] int index_of_scalar(int scalar) const { return fields_ * nodes_ + scalar; }
  // 1 for each row that holds an equation, and 0 for the others.
  [[nodiscard]] arma::vec equation_rows() const;
  // Each field's equation, then the conditions, then the terms of the scalars' equations.
  [[nodiscard]] const std::vector<FormulaRows>& formulas() const { return formulas_; }
  [[nodiscard]] std::span<const FormulaRows> conditions() const {
    return std::span(formulas_).subspan(fields_, first_terms_[0] - fields_);
  }
  [[nodiscard]] std::span<const FormulaRows> terms_of(int scalar) const {
    return std::span(formulas_).subspan(first_terms_[scalar],
                                        first_terms_[scalar + 1] - first_terms_[scalar]);
  }
  [[nodiscard]] Integrals& integrals() { return integrals_; }
  // Gives each total the value that its equation does.
  void update_totals(double time, arma::vec& state);
  // All of ∂F/∂y and ∂F/∂y' at the last linearisation.
  [[nodiscard]] const std::vector<const LinearRows*>& linear_rows() const { return linear_rows_; }

  // The scalar that is a field's multiplier, or -1.
  [[nodiscard]] int multiplier_of(int field) const;

  // If a formula is not finite, throws an error that says why.
  void require_finite(double time, const arma::vec& state, const arma::vec& rate);

  [[nodiscard]] const ErrorIndicator& error_indicator() const { return *error_indicator_; }
  // At each place, those of the worst field. A field whose scale is 0 is left out.
  [[nodiscard]] LocalErrors local_errors(const arma::vec& state, const arma::vec& scales) const;
  // For each field, its multiplier as a share of its equation's terms.
  [[nodiscard]] arma::vec imbalances(const arma::vec& state, const arma::vec& rate) const;
  // Raises the local errors beside each narrow feature or pole in the fields that lies between two
  // nodes, and returns the site of one.
  std::optional<Site> mark_hidden_peaks(double time, const arma::vec& state, double tolerance,
                                        LocalErrors& errors) const;
  // Of each condition that is not imposed.
  std::vector<ConditionMiss> condition_misses(double time, const arma::vec& state,
                                              const arma::vec& rate);

  // The field and the node of an unknown; the formula and the node of a row; the largest local
  // error; and the last switch that changed back.
  [[nodiscard]] Site site_of_unknown(int unknown, double time) const;
  [[nodiscard]] Site site_of_row(int row, double time) const;
  [[nodiscard]] Site site_of_worst_error(const arma::vec& state, double time) const;
  [[nodiscard]] Site site_of_reversal(double time) const;

 private:
  [[nodiscard]] Site site_at(std::string name, const arma::vec& place, double time) const;
  void add_equations(const Layout& layout);
  void add_border();
  // Zeros for the fields, and then the size of each scalar that has a norm.
  [[nodiscard]] arma::vec with_scalar_norms(const arma::vec& state) const;
  [[nodiscard]] double scale_of_scalar(int scalar, const arma::vec& field_scales) const;
  void collect_linear_rows();
  [[nodiscard]] Hyperviscosity::Equations equations() const;

  const FirstOrderSystem& pde_;
  Discretisation& discretisation_;
  int fields_;
  int nodes_;
  int scalars_;
  int normed_scalars_;
  bool linear_;
  bool constant_jacobian_ = false;
  arma::vec shares_;
  arma::uvec singular_nodes_;

  std::unique_ptr<ErrorIndicator> error_indicator_;
  Integrals integrals_;
  std::vector<FormulaRows> formulas_;
  std::vector<int> first_terms_;  // in `formulas_`, of each scalar and past the last
  std::vector<std::pair<ConditionMiss::Kind, FormulaRows>> unimposed_;
  double operations_ = 0;
  std::unique_ptr<Hyperviscosity> hyperviscosity_;
  std::vector<LinearRows> pseudo_time_;
  std::vector<const LinearRows*> linear_rows_;
  std::unique_ptr<JacobianProduct> product_;
};

}  // namespace nngp::inline stencil
