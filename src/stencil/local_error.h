#pragma once

#include <vector>

#include "stencil/system.h"

namespace nngp {

// Where a grid is too coarse for a solution: in the middle of each cell of an axis, the difference
// between the interpolant of the stencils' degree and that of two degrees more. On a cloud, the
// roughness at each node, as one axis.
class LocalError {
 public:
  explicit LocalError(const GridSystem& system);

  // For each axis and each of its cells: the cell's part in the mean square of that difference over
  // the domain, as a share of the field's scale, in the worst field.
  [[nodiscard]] std::vector<arma::vec> squares(const arma::vec& state,
                                               const arma::vec& scales) const;

 private:
  const GridSystem& system_;
  std::vector<SparseRows> differences_;
  std::vector<arma::vec> volumes_;  // of the places where they are taken
};

// The root of the sum of them all.
double total_error(const std::vector<arma::vec>& squares);

}  // namespace nngp
