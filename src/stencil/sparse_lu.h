#pragma once

#include <memory>
#include <vector>

#include "base/statistics.h"

namespace nngp {

// A square pattern, column by column.
struct SparsePattern {
  std::vector<int> starts;
  std::vector<int> rows;
  // Its factors have large dense blocks.
  bool fills_in = false;
};

// The factors of real or complex matrices that share a pattern: KLU's, or where they fill in
// MUMPS's, which works on the blocks with BLAS.
template <class Number>
class SparseLu {
 public:
  static std::unique_ptr<SparseLu> of(std::shared_ptr<const SparsePattern> pattern);

  SparseLu() = default;
  virtual ~SparseLu() = default;
  SparseLu(const SparseLu&) = delete;
  SparseLu& operator=(const SparseLu&) = delete;

  // False if it is singular. Throws std::bad_alloc.
  [[nodiscard]] virtual bool factor(arma::Col<Number> values) = 0;
  // For each column.
  virtual void solve(arma::Mat<Number>& b) const = 0;
};

}  // namespace nngp
