#pragma once

#include <memory>

#include "dae/lu/sparse_lu.h"
#include "dae/preconditioner.h"

namespace nngp::inline dae {

// P(shift) = stiffness + shift mass on one sparse pattern, inverted by a sparse LU. A derived class
// fills the three.
class SparsePreconditioner : public Preconditioner {
 public:
  [[nodiscard]] const arma::vec& scales() const final { return scales_; }
  [[nodiscard]] bool is_costly() const final { return pattern_->fills_in; }
  [[nodiscard]] size_t entries() const final { return pattern_->rows.size(); }
  [[nodiscard]] std::unique_ptr<ShiftedInverse<double>> real_inverse() const final;
  [[nodiscard]] std::unique_ptr<ShiftedInverse<Complex>> complex_inverse() const final;

 protected:
  std::shared_ptr<const SparsePattern> pattern_;
  // The values of ∂F/∂y and of ∂F/∂y', with each column times its scale.
  arma::vec stiffness_;
  arma::vec mass_;
  arma::vec scales_;
};

}  // namespace nngp::inline dae
