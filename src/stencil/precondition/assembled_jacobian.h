#pragma once

#include <vector>

#include "dae/lu/sparse_preconditioner.h"
#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// A system's Jacobian as a sparse matrix. It may be assembled from the low-order stencils instead,
// as a preconditioner whose factors fill in far less (Orszag 1980).
class AssembledJacobian final : public PencilSource {
 public:
  AssembledJacobian(const DiscreteSystem& system, bool low_order);

  [[nodiscard]] Forecast forecast() const override { return forecast_; }
  const SparsePencil& pencil(long serial) override;

 private:
  // Calls visit(term, the row's position in the term, row, column, weight) for each entry, always
  // in the same order.
  template <class Visit>
  void for_entries(const Visit& visit) const;
  void find_pattern();

  const DiscreteSystem& system_;
  bool low_order_;
  LuChoice choice_;
  Forecast forecast_;
  SparsePencil pencil_;
  long serial_ = -1;
  std::vector<int> positions_;  // of each entry in the pattern
};

}  // namespace nngp::inline stencil
