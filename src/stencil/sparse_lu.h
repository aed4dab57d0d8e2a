#pragma once

#include <memory>
#include <vector>

#include "base/statistics.h"

namespace nngp {

// A square pattern, column by column.
struct SparsePattern {
  std::vector<int> starts;
  std::vector<int> rows;
};

// KLU's factors of real or complex matrices that share a pattern.
template <class Number>
class SparseLu {
 public:
  explicit SparseLu(std::shared_ptr<const SparsePattern> pattern);
  ~SparseLu();
  SparseLu(const SparseLu&) = delete;
  SparseLu& operator=(const SparseLu&) = delete;

  // False if it is singular. Throws std::bad_alloc.
  [[nodiscard]] bool factor(arma::Col<Number> values);
  // For each column.
  void solve(arma::Mat<Number>& b) const;

 private:
  struct State;
  std::shared_ptr<const SparsePattern> pattern_;
  std::unique_ptr<State> state_;
};

}  // namespace nngp
