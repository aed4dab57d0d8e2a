#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "dae/dae_system.h"

namespace nngp {

// A small system from a function, with dense Jacobians by the complex step. Each unknown is a
// field.
class DenseSystem : public DaeSystem {
 public:
  using Function =
      std::function<arma::cx_vec(double t, const arma::cx_vec& y, const arma::cx_vec& yp)>;

  DenseSystem(int size, Function function)
      : function_(std::move(function)), mask_(arma::ones(size)) {}

  // Leaves an unknown of index 2 out of the error tests.
  void exempt(int unknown) { mask_[unknown] = 0; }
  // The preconditioner is then only the diagonal, so GMRES must do the rest.
  void precondition_by_diagonal() { diagonal_ = true; }

  [[nodiscard]] int size() const override { return count_of(mask_); }
  [[nodiscard]] bool is_linear() const override { return false; }

  [[nodiscard]] double operations() const override { return size() * size(); }

  arma::vec residual(double time, const arma::vec& state, const arma::vec& rate) override {
    return arma::real(
        function_(time, arma::cx_vec(state, 0 * state), arma::cx_vec(rate, 0 * rate)));
  }

  void linearise(double time, const arma::vec& state, const arma::vec& rate,
                 Stabilisation /*stabilisation*/) override {
    constexpr double kStep = 1e-30;
    const arma::mat steps = kStep * arma::eye(size(), size());
    now_.stiffness = now_.mass = steps;
    for (int k = 0; k < size(); ++k) {
      now_.stiffness.col(k) = arma::imag(function_(time, arma::cx_vec(state, steps.col(k)),
                                                   arma::cx_vec(rate, 0 * rate))) /
                              kStep;
      now_.mass.col(k) = arma::imag(function_(time, arma::cx_vec(state, 0 * state),
                                              arma::cx_vec(rate, steps.col(k)))) /
                         kStep;
    }
  }

  [[nodiscard]] arma::vec apply(double shift, const arma::vec& x) const override {
    return now_.shifted(shift) * x;
  }
  [[nodiscard]] arma::cx_vec apply(Complex shift, const arma::cx_vec& x) const override {
    return now_.shifted(shift) * x;
  }
  [[nodiscard]] arma::vec magnitudes(double shift, const arma::vec& x) const override {
    return (arma::abs(now_.stiffness) + shift * arma::abs(now_.mass)) * arma::abs(x);
  }
  [[nodiscard]] std::unique_ptr<Jacobian> jacobian() const override {
    return std::make_unique<Matrices>(now_);
  }
  void update_pseudo_time() override { now_.mass = arma::eye(size(), size()); }

  [[nodiscard]] std::unique_ptr<Preconditioner> preconditioner(bool exact) const override {
    return std::make_unique<DensePreconditioner>(now_, exact || !diagonal_);
  }

  [[nodiscard]] arma::vec norms(const arma::vec& state) const override { return arma::abs(state); }
  [[nodiscard]] arma::vec nodal_norms(const arma::vec& state) const override {
    return arma::abs(state);
  }
  [[nodiscard]] arma::vec error_mask() const override { return mask_; }

 private:
  struct Matrices : Jacobian {
    arma::mat stiffness;
    arma::mat mass;

    template <class Number>
    [[nodiscard]] arma::Mat<Number> shifted(Number shift) const {
      return stiffness + shift * mass;
    }
    void add_products(const arma::mat& states, const arma::mat& rates,
                      arma::mat& out) const override {
      out += states * stiffness.t() + rates * mass.t();
    }
    [[nodiscard]] bool equals(const Jacobian& other) const override {
      const auto& that = dynamic_cast<const Matrices&>(other);
      return max_abs(stiffness - that.stiffness) + max_abs(mass - that.mass) == 0;
    }
  };

  class DensePreconditioner : public Preconditioner {
   public:
    DensePreconditioner(const Matrices& source, bool exact) : source_(source), exact_(exact) {}

    void update(const arma::vec& field_scales) override {
      scales_ = field_scales;
      const arma::mat kept = exact_ ? arma::mat(arma::ones(arma::size(source_.mass)))
                                    : arma::mat(arma::eye(arma::size(source_.mass)));
      scaled_.stiffness = source_.stiffness % kept * arma::diagmat(scales_);
      scaled_.mass = source_.mass % kept * arma::diagmat(scales_);
    }
    [[nodiscard]] const arma::vec& scales() const override { return scales_; }
    [[nodiscard]] bool is_exact() const override { return exact_; }
    [[nodiscard]] bool is_costly() const override { return false; }
    [[nodiscard]] size_t entries() const override { return source_.mass.n_elem; }
    [[nodiscard]] std::unique_ptr<ShiftedInverse<double>> real_inverse() const override {
      return std::make_unique<Inverse<double>>(scaled_);
    }
    [[nodiscard]] std::unique_ptr<ShiftedInverse<Complex>> complex_inverse() const override {
      return std::make_unique<Inverse<Complex>>(scaled_);
    }

   private:
    const Matrices& source_;
    bool exact_;
    Matrices scaled_;
    arma::vec scales_;
  };

  template <class Number>
  class Inverse : public ShiftedInverse<Number> {
   public:
    explicit Inverse(const Matrices& matrices) : matrices_(matrices) {}

    bool factor(Number shift) override {
      arma::Mat<Number> permutation;
      if (!arma::lu(lower_, upper_, permutation, matrices_.shifted(shift))) return false;
      lower_ = arma::inv(arma::trimatl(lower_)) * permutation;
      return upper_.is_finite() && arma::abs(upper_.diag()).min() > 0;
    }

    void solve(arma::Mat<Number>& b) const override {
      b = lower_ * b;
      for (uword i = b.n_rows; i-- > 0;) {
        for (uword j = i + 1; j < b.n_rows; ++j) b.row(i) -= upper_(i, j) * b.row(j);
        b.row(i) /= upper_(i, i);
      }
    }

    [[nodiscard]] InverseCost cost() const override { return {}; }

   private:
    const Matrices& matrices_;
    arma::Mat<Number> lower_;  // inverted
    arma::Mat<Number> upper_;
  };

  Function function_;
  arma::vec mask_;
  bool diagonal_ = false;
  Matrices now_;
};

}  // namespace nngp
