#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <memory>
#include <vector>

#include "dae/preconditioner.h"

namespace nngp::inline dae {

// A square pattern, column by column.
struct SparsePattern {
  std::vector<int> starts;
  std::vector<int> rows;
  // Its factors have dense blocks that are large enough for BLAS.
  bool fills_in = false;
  // The unknowns are each field's at this many nodes, and then a few others.
  int nodes = 1;
};

// What the cheaper library takes for factors with so many entries and flops, and whether that is
// the one for patterns that fill in.
struct LuChoice {
  InverseCost cost;
  bool fills_in;
};
LuChoice choose_lu(double unknowns, double entries, double flops);

template <class Number>
double size_of_entry(Number value) {
  return std::abs(std::real(value)) + std::abs(std::imag(value));
}

// Row equilibration: factors that give each row a largest entry of 1, so that the choice of pivots
// does not depend on units. `rows` has
// the row of each value. A row of zeros gets an infinite factor.
template <class Number>
arma::vec row_factors(int size, const std::vector<int>& rows, const arma::Col<Number>& values) {
  arma::vec largest(size);
  for (size_t k = 0; k < rows.size(); ++k)
    largest[rows[k]] = std::max(largest[rows[k]], size_of_entry(values[k]));
  return 1 / largest;
}

// The factors of real or complex matrices that share a pattern: a band's if it is a narrow one,
// MUMPS's where they fill in, since it works on the blocks with BLAS, and else KLU's.
template <class Number>
class SparseLu {
 public:
  static std::unique_ptr<SparseLu> of(std::shared_ptr<const SparsePattern> pattern);

  SparseLu() = default;
  virtual ~SparseLu() = default;
  SparseLu(const SparseLu&) = delete;
  SparseLu& operator=(const SparseLu&) = delete;

  // False if it is singular. Both throw std::bad_alloc, or NumericalError if the library fails.
  [[nodiscard]] virtual bool factor(arma::Col<Number> values) = 0;
  // For each column.
  virtual void solve(arma::Mat<Number>& b) const = 0;
  // Of the last factorisation, as if the numbers were real.
  [[nodiscard]] virtual InverseCost cost() const = 0;
};

// KLU's, which works column by column and can keep its pivots from one matrix to the next.
template <class Number>
std::unique_ptr<SparseLu<Number>> klu_lu(std::shared_ptr<const SparsePattern> pattern);

}  // namespace nngp::inline dae
