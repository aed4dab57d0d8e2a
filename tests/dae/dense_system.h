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
  // The whole matrix then stands behind that.
  void add_fallback() { has_fallback_ = true; }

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

  [[nodiscard]] arma::mat apply(Complex shift, const arma::mat& x) const override {
    return apart(now_.shifted(shift) * joined(x), x.n_cols);
  }
  [[nodiscard]] arma::vec magnitudes(double shift, const arma::vec& x) const override {
    return (arma::abs(now_.stiffness) + shift * arma::abs(now_.mass)) * arma::abs(x);
  }
  [[nodiscard]] std::unique_ptr<Jacobian> jacobian() const override {
    return std::make_unique<Matrices>(now_);
  }
  void update_pseudo_time() override { now_.mass = arma::eye(size(), size()); }

  [[nodiscard]] arma::vec unknown_scales(const arma::vec& field_scales) const override {
    return field_scales;
  }
  [[nodiscard]] Preconditioners preconditioners(bool exact) const override {
    Preconditioners rungs;
    if (diagonal_ && !exact) rungs.push_back(std::make_unique<DensePreconditioner>(now_, false));
    if (rungs.empty() || has_fallback_)
      rungs.push_back(std::make_unique<DensePreconditioner>(now_, true));
    return rungs;
  }

  static arma::cx_vec joined(const arma::mat& parts) {
    const arma::vec imaginary =
        parts.n_cols == 2 ? arma::vec(parts.col(1)) : arma::vec(parts.n_rows);
    return arma::cx_vec(parts.col(0), imaginary);
  }
  static arma::mat apart(const arma::cx_vec& x, uword parts) {
    return arma::join_rows(arma::real(x), arma::imag(x)).eval().head_cols(parts);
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

    [[nodiscard]] Forecast forecast() const override {
      return {0, cost_of(source_, exact_), exact_ ? 0.0 : 1.0};
    }
    std::optional<double> prepare(const SolveContext& /*context*/) override {
      const arma::mat kept = exact_ ? arma::mat(arma::ones(arma::size(source_.mass)))
                                    : arma::mat(arma::eye(arma::size(source_.mass)));
      kept_.stiffness = source_.stiffness % kept;
      kept_.mass = source_.mass % kept;
      return 0;
    }
    [[nodiscard]] std::unique_ptr<ShiftedInverse> inverse(int parts) const override {
      return std::make_unique<Inverse>(kept_, parts, cost_of(source_, exact_));
    }

   private:
    static InverseCost cost_of(const Matrices& matrices, bool exact) {
      const auto size = static_cast<double>(matrices.mass.n_rows);
      return exact ? InverseCost{size * size * size / 3, size * size} : InverseCost{size, size};
    }

    const Matrices& source_;
    bool exact_;
    Matrices kept_;
  };

  class Inverse : public ShiftedInverse {
   public:
    Inverse(const Matrices& matrices, uword parts, InverseCost cost)
        : matrices_(matrices), parts_(parts), cost_(cost) {}

    bool factor(Complex shift) override {
      arma::cx_mat permutation;
      if (!arma::lu(lower_, upper_, permutation, matrices_.shifted(shift))) return false;
      lower_ = arma::inv(arma::trimatl(lower_)) * permutation;
      return upper_.is_finite() && arma::abs(upper_.diag()).min() > 0;
    }

    void solve(arma::mat& b) const override {
      for (uword first = 0; first < b.n_cols; first += parts_) {
        arma::cx_vec x = lower_ * joined(b.cols(first, first + parts_ - 1));
        for (uword i = x.n_elem; i-- > 0;) {
          for (uword j = i + 1; j < x.n_elem; ++j) x[i] -= upper_(i, j) * x[j];
          x[i] /= upper_(i, i);
        }
        b.cols(first, first + parts_ - 1) = apart(x, parts_);
      }
    }

    [[nodiscard]] InverseCost cost() const override { return cost_; }

   private:
    const Matrices& matrices_;
    uword parts_;
    InverseCost cost_;
    arma::cx_mat lower_;  // inverted
    arma::cx_mat upper_;
  };

  Function function_;
  arma::vec mask_;
  bool diagonal_ = false;
  bool has_fallback_ = false;
  Matrices now_;
};

}  // namespace nngp
