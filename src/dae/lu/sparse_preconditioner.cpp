#include "dae/lu/sparse_preconditioner.h"

namespace nngp::inline dae {
namespace {

template <class Number>
class LuInverse final : public ShiftedInverse<Number> {
 public:
  LuInverse(const std::shared_ptr<const SparsePattern>& pattern, const arma::vec& stiffness,
            const arma::vec& mass)
      : lu_(SparseLu<Number>::of(pattern)), stiffness_(stiffness), mass_(mass) {}

  bool factor(Number shift) override { return lu_->factor(stiffness_ + shift * mass_); }
  void solve(arma::Mat<Number>& b) const override { lu_->solve(b); }
  [[nodiscard]] InverseCost cost() const override { return lu_->cost(); }

 private:
  std::unique_ptr<SparseLu<Number>> lu_;
  const arma::vec& stiffness_;
  const arma::vec& mass_;
};

}  // namespace

std::unique_ptr<ShiftedInverse<double>> SparsePreconditioner::real_inverse() const {
  return std::make_unique<LuInverse<double>>(pattern_, stiffness_, mass_);
}

std::unique_ptr<ShiftedInverse<Complex>> SparsePreconditioner::complex_inverse() const {
  return std::make_unique<LuInverse<Complex>>(pattern_, stiffness_, mass_);
}

}  // namespace nngp::inline dae
