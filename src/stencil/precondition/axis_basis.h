#pragma once

#include <map>
#include <memory>

#include "stencil/precondition/line_conditions.h"

namespace nngp::inline stencil {

// The eigenvectors of an even derivative along one axis, with its conditions eliminated.
struct AxisBasis {
  // Null if there are none that rounding would leave usable.
  static std::shared_ptr<const AxisBasis> of(const Grid& grid, int axis, int order,
                                             const LineConditions& conditions);

  // What it was made from.
  arma::vec nodes;
  int order;
  LineConditions conditions;

  // A row for each node and a column for each mode, and the other way round. Both are zero at the
  // nodes whose rows the conditions take.
  arma::mat to_modes{};
  arma::mat from_modes{};
  // For each even order up to its own, the diagonal of that derivative in this basis.
  std::map<int, arma::vec> symbols{};
};

// The work of finding it for so many nodes, as SolverCounts::operations. LAPACK's QR algorithm
// takes about 25 n³ flops, at a few times the speed of a sparse product.
inline double basis_operations(double nodes) { return (2 * nodes + 200) * nodes * nodes; }

// Values on a grid, with the first axis fastest, times a matrix for each axis.
arma::vec transformed(const double* values, const std::vector<const arma::mat*>& matrices);

}  // namespace nngp::inline stencil
