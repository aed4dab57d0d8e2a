#include "base/quadrature.h"

#include <cmath>

#include "base/linalg.h"

namespace nngp::inline base {
namespace {

// From the eigenvectors of Legendre's Jacobi matrix (Golub and Welsch), with `last` on its
// diagonal.
QuadratureRule from_jacobi_matrix(int count, double last) {
  arma::mat jacobi(count, count);
  for (int k = 1; k < count; ++k) jacobi(k, k - 1) = k / std::sqrt(4.0 * k * k - 1);
  jacobi.back() = last;
  const Eigensystem eigen = symmetric_eigensystem(jacobi);
  return {(eigen.values + 1) / 2, arma::square(eigen.vectors.row(0).t())};
}

}  // namespace

QuadratureRule gauss_legendre(int count) { return from_jacobi_matrix(count, 0); }

QuadratureRule gauss_radau(int count) {
  QuadratureRule rule = from_jacobi_matrix(count, count / (2.0 * count - 1));
  rule.nodes.back() = 1;
  return rule;
}

}  // namespace nngp::inline base
