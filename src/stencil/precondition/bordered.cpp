#include "stencil/precondition/bordered.h"

#include <utility>

#include "base/columns.h"

namespace nngp::inline stencil {
namespace {

class Bordered final : public Preconditioner {
 public:
  Bordered(const DiscreteSystem& system, std::unique_ptr<Preconditioner> inner, int count)
      : system_(system),
        inner_(std::move(inner)),
        rows_(system.index_of_scalar(0) + first_indices(count)) {}

  [[nodiscard]] Forecast forecast() const override {
    Forecast all = inner_->forecast();
    all.cost = with_border(all.cost);
    return all;
  }

  std::optional<double> prepare(const SolveContext& context) override {
    return inner_->prepare(context);
  }

  [[nodiscard]] std::unique_ptr<ShiftedInverse> inverse(int parts) const override {
    return std::make_unique<Inverse>(*this, parts);
  }

 private:
  class Inverse final : public ShiftedInverse {
   public:
    Inverse(const Bordered& owner, int parts)
        : owner_(owner), parts_(parts), inner_(owner.inner_->inverse(parts)) {}

    // Column k of `responses_` has scalar k at 1, and the fields that then meet their own rows.
    bool factor(Complex shift) override {
      shift_ = shift;
      if (!inner_->factor(shift)) return false;
      const arma::uvec& rows = owner_.rows_;
      responses_.set_size(owner_.system_.size(), rows.n_elem);
      arma::cx_mat schur(rows.n_elem, rows.n_elem);
      for (uword k = 0; k < rows.n_elem; ++k) {
        arma::mat response(owner_.system_.size(), parts_);
        response(rows[k], 0) = -1;
        response = owner_.system_.apply(shift, response);
        solve_fields(response);
        response(rows[k], 0) = 1;
        responses_.col(k) = joined(response);
        schur.col(k) = border_of(response);
      }
      return schur.is_finite() && arma::inv(inverse_schur_, schur);
    }

    void solve(arma::mat& b) const override {
      for (uword first = 0; first < b.n_cols; first += parts_) {
        arma::mat vector = columns_of(b, first, parts_);
        const arma::cx_vec wanted = joined(vector.rows(owner_.rows_));
        solve_fields(vector);
        const arma::cx_vec change = responses_ * (inverse_schur_ * (wanted - border_of(vector)));
        vector.col(0) += arma::real(change);
        if (parts_ == 2) vector.col(1) += arma::imag(change);
      }
    }

    [[nodiscard]] InverseCost cost() const override { return owner_.with_border(inner_->cost()); }

   private:
    static arma::cx_vec joined(const arma::mat& parts) {
      return arma::cx_vec(parts.col(0),
                          parts.n_cols == 2 ? arma::vec(parts.col(1)) : arma::vec(parts.n_rows));
    }

    void solve_fields(arma::mat& b) const {
      inner_->solve(b);
      b.rows(owner_.rows_).zeros();
    }

    [[nodiscard]] arma::cx_vec border_of(const arma::mat& x) const {
      return joined(owner_.system_.apply(shift_, x).rows(owner_.rows_));
    }

    const Bordered& owner_;
    int parts_;
    std::unique_ptr<ShiftedInverse> inner_;
    Complex shift_;
    arma::cx_mat responses_;
    arma::cx_mat inverse_schur_;
  };

  [[nodiscard]] InverseCost with_border(InverseCost cost) const {
    cost.solve += system_.operations();
    cost.factor += count_of(rows_) * (cost.solve + system_.operations());
    return cost;
  }

  const DiscreteSystem& system_;
  std::unique_ptr<Preconditioner> inner_;
  arma::uvec rows_;
};

}  // namespace

std::unique_ptr<Preconditioner> bordered(const DiscreteSystem& system,
                                         std::unique_ptr<Preconditioner> inner) {
  const int count = system.pde().scalars_up_to(ScalarKind::kTotal);
  if (count == 0) return inner;
  return std::make_unique<Bordered>(system, std::move(inner), count);
}

}  // namespace nngp::inline stencil
