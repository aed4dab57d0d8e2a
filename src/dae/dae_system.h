#pragma once

#include <memory>
#include <vector>

#include "dae/preconditioner.h"
#include "dae/step_polynomial.h"

namespace nngp::inline dae {

// ∂F/∂y and ∂F/∂y' at one state, kept beyond the next linearisation.
class Jacobian {
 public:
  virtual ~Jacobian() = default;

  // out += ∂F/∂y s + ∂F/∂y' s', for each row s of `states` and s' of `rates`.
  virtual void add_products(const arma::mat& states, const arma::mat& rates,
                            arma::mat& out) const = 0;
  // `other` is of the same system.
  [[nodiscard]] virtual bool equals(const Jacobian& other) const = 0;
};

// F may hold a stabilising term whose strength follows the Jacobian, such as hyperviscosity. F
// stays one function for as long as that term is kept.
enum class Stabilisation { kUpdate, kKeep };

// What lies between the stages of a step, where its own equations do not look.
struct StepScan {
  // The fractions of the step just past which a switch would change, in rising order. Each row of F
  // gives its first.
  std::vector<double> switches{};
  // The first fraction just past which a row would change for a second time.
  double second_switch = 1;
  // How the first changes would alter F at the end of the step.
  arma::vec jump{};
  // By row, how far F is from the polynomial through its values at the stages, at the middle of any
  // narrow feature that the step passes. Empty if it passes none.
  arma::vec defect{};
  // A row of F that has a pole within the step, or -1.
  int pole = -1;
};

enum class SwitchChange { kNone, kChanged, kChangedBack };

// Differential-algebraic equations F(t, y, y') = 0. The unknowns y are grouped into fields, each
// with its own unit, and every tolerance is relative to a field's norm.
class DaeSystem {
 public:
  virtual ~DaeSystem() = default;

  [[nodiscard]] virtual int size() const = 0;
  // F is affine in y and y'.
  [[nodiscard]] virtual bool is_linear() const = 0;
  // And its Jacobian does not depend on t either.
  [[nodiscard]] virtual bool has_constant_jacobian() const { return false; }
  virtual arma::vec residual(double time, const arma::vec& state, const arma::vec& rate) = 0;

  // The cost of a residual or of a product with the Jacobian, as SolverCounts::operations.
  [[nodiscard]] virtual double operations() const = 0;

  // F may have switches, such as y > 0. In a march each keeps its value until this sets it from the
  // state, so that F is smooth within a step.
  virtual SwitchChange update_switches(double /*time*/, const arma::vec& /*state*/) {
    return SwitchChange::kNone;
  }
  [[nodiscard]] virtual StepScan scan(const StepPolynomial& /*step*/) const { return {}; }
  // By field, a change in it over which F may change abruptly, near this state. Empty if there is
  // none.
  [[nodiscard]] virtual arma::vec feature_scales(double /*time*/,
                                                 const arma::vec& /*state*/) const {
    return {};
  }
  // The fraction of the way from `state` to `state + step` at which F has its first pole. Infinite
  // if it has none.
  [[nodiscard]] virtual double first_pole(double /*time*/, const arma::vec& /*state*/,
                                          const arma::vec& /*step*/) const {
    return kInfinity;
  }

  // Sets the Jacobian that the next six refer to.
  virtual void linearise(double time, const arma::vec& state, const arma::vec& rate,
                         Stabilisation stabilisation) = 0;
  // (∂F/∂y + shift ∂F/∂y') x, for one real or complex vector.
  [[nodiscard]] virtual arma::mat apply(Complex shift, const arma::mat& x) const = 0;
  // The sum of the absolute values of the terms in each row of that product. Its rounding error is
  // about eps times this.
  [[nodiscard]] virtual arma::vec magnitudes(double shift, const arma::vec& x) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Jacobian> jacobian() const = 0;
  // Gives a steady system the ∂F/∂y' of a pseudo-time in which it relaxes at about unit rate.
  virtual void update_pseudo_time() = 0;

  // A typical size for each unknown, from a positive one for each field.
  [[nodiscard]] virtual arma::vec unknown_scales(const arma::vec& field_scales) const = 0;
  // They refer to the system. If `exact`, there is one, and it is the Jacobian itself.
  [[nodiscard]] virtual Preconditioners preconditioners(bool exact) const = 0;

  // The root mean square of each field: over its domain, and over its unknowns.
  [[nodiscard]] virtual arma::vec norms(const arma::vec& state) const = 0;
  [[nodiscard]] virtual arma::vec nodal_norms(const arma::vec& state) const = 0;
  // What the errors of fields with these norms, and these largest norms so far, are relative to.
  // That of a wave is its amplitude, even as it passes through zero.
  [[nodiscard]] virtual arma::vec amplitudes(const arma::vec& norms,
                                             const arma::vec& /*peaks*/) const {
    return norms;
  }

  // 1 for each unknown that convergence and error tests apply to. An unknown of index 2, such as a
  // pressure, has 0: its error grows as the step shrinks, and it follows from the others.
  [[nodiscard]] virtual arma::vec error_mask() const = 0;
};

}  // namespace nngp::inline dae
