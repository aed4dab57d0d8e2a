#pragma once

#include <vector>

#include "dae/lu/sparse_preconditioner.h"
#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// A system's Jacobian as a sparse matrix. Where the discretisation has low-order stencils it is
// assembled from those, as a preconditioner whose factors fill in far less (Orszag 1980).
class AssembledJacobian final : public SparsePreconditioner {
 public:
  // If `exact`, it is the system's own Jacobian in any case.
  AssembledJacobian(const DiscreteSystem& system, bool exact);

  void update(const arma::vec& field_scales) override;
  [[nodiscard]] bool is_exact() const override { return exact_; }

 private:
  // Calls visit(term, the row's position in the term, row, column, weight) for each entry, always
  // in the same order.
  template <class Visit>
  void for_entries(const Visit& visit) const;

  const DiscreteSystem& system_;
  bool exact_;
  std::vector<int> positions_;  // of each entry in the pattern
};

}  // namespace nngp::inline stencil
