#pragma once

#include <mutex>
#include <optional>

#include "geometry/kronecker_rows.h"

namespace nngp::inline stencil {

// A linear operator from the nodes of one field to some rows. It may come with the same operator at
// the lowest order, for a preconditioner.
class Stencil {
 public:
  explicit Stencil(SparseRows weights, std::optional<SparseRows> low_order = std::nullopt);
  // At all the nodes of a box.
  Stencil(KroneckerRows lines, std::optional<KroneckerRows> low_order);

  [[nodiscard]] int size() const { return count_of(norms_); }
  // `times` takes its rows in blocks of this many.
  [[nodiscard]] int block() const { return lines_ ? lines_->block() : kCacheBlock; }
  // Its weights are stored row by row in any case.
  [[nodiscard]] bool is_explicit() const { return !lines_ && !is_identity_; }
  // Some rows times x. The results are put in `room`, unless they are those of x itself.
  const double* times(const double* x, int first, int count, double* room,
                      Summed summed = Summed::kTerms) const;

  // Row by row. On a box these are made when they are first asked for.
  [[nodiscard]] const SparseRows& weights() const;
  [[nodiscard]] const SparseRows& low_order() const;
  // Σ |weight| for each row.
  [[nodiscard]] const arma::vec& norms() const { return norms_; }

  // The cost of a row, as SolverCounts::operations.
  [[nodiscard]] double operations() const;
  // About how many layers of nodes a row reaches across, on each side.
  [[nodiscard]] double reach(int dimension, bool low_order) const;

 private:
  std::optional<KroneckerRows> lines_;
  std::optional<KroneckerRows> low_order_lines_;
  mutable SparseRows weights_;
  mutable std::optional<SparseRows> low_order_;
  mutable std::once_flag expanded_;
  mutable std::once_flag low_order_expanded_;
  arma::vec norms_;
  bool is_identity_;
};

}  // namespace nngp::inline stencil
