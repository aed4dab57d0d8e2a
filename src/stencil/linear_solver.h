#pragma once

#include <memory>
#include <vector>

#include "stencil/sparse_lu.h"
#include "stencil/system.h"

namespace nngp {

// The matrix that is factorised: that of the rough stencils where there are any, and else the
// system's own.
class RoughMatrix {
 public:
  // The system's own factors pay anywhere if they are to solve `many` times.
  explicit RoughMatrix(const GridSystem& system, bool many = false);

  [[nodiscard]] bool is_exact() const { return exact_; }

  // From the system's last linearisation, with each field in units of its scale.
  void update(const arma::vec& field_scales);

  [[nodiscard]] const GridSystem& system() const { return system_; }
  [[nodiscard]] const std::shared_ptr<const SparsePattern>& pattern() const { return pattern_; }
  // The values of ∂F/∂y and of ∂F/∂y'.
  [[nodiscard]] const arma::vec& stiffness() const { return stiffness_; }
  [[nodiscard]] const arma::vec& mass() const { return mass_; }
  [[nodiscard]] const arma::vec& scales() const { return scales_; }

 private:
  // Calls visit(term, row, column, value) for each entry, always in the same order.
  template <class Visit>
  void for_entries(const Visit& visit) const;

  const GridSystem& system_;
  bool exact_;
  std::shared_ptr<const SparsePattern> pattern_;
  std::vector<int> positions_;  // of each entry in the pattern
  arma::vec stiffness_;
  arma::vec mass_;
  arma::vec scales_;
};

// Solves (∂F/∂y + shift ∂F/∂y') x = b: by the system's own factors, or by GMRES with the rough ones
// as its preconditioner.
template <class Number>
class LinearSolver {
 public:
  explicit LinearSolver(const RoughMatrix& matrix)
      : matrix_(matrix), lu_(SparseLu<Number>::of(matrix.pattern())) {}

  // False if it is singular.
  [[nodiscard]] bool factor(Number shift);
  // In place, until the error is about `enough` of the scales, or `least_share` of the solution.
  // False if it does not get there, or is not finite.
  [[nodiscard]] bool solve(arma::Col<Number>& b, double enough, double least_share) const;
  // The same for each row.
  [[nodiscard]] bool solve_rows(arma::Mat<Number>& b, double least_share) const;

 private:
  [[nodiscard]] bool iterate(arma::Col<Number>& x, double enough, double least_share) const;

  const RoughMatrix& matrix_;
  std::unique_ptr<SparseLu<Number>> lu_;
  Number shift_ = 0;
};

// For each field, the size of the change that rounding in F at this state makes in the solution.
arma::vec rounding_noise(const GridSystem& system, const LinearSolver<double>& solver,
                         const arma::vec& state, double shift);

// Positive scales for RoughMatrix::update: a field with no size yet gets that of the largest.
arma::vec usable_scales(arma::vec sizes);

}  // namespace nngp
