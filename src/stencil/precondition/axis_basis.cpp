#include "stencil/precondition/axis_basis.h"

#include "base/linalg.h"
#include "stencil/grid/discretisation.h"

namespace nngp::inline stencil {
namespace {

// The reciprocal condition number at which a preconditioner would keep only four digits.
constexpr double kLeastCondition = 1e-12;

arma::mat dense_derivative(const Grid& grid, int axis, int order) {
  const Axis& line = grid.axes[axis];
  return line.at_nodes(order, stencil_width(grid, order))
      .times(arma::eye(line.size(), line.size()))
      .t();
}

// An even periodic axis has double eigenvalues, whose two eigenvectors the general method may make
// parallel; but its matrix is symmetric. Of a nearly double one that rounding splits into a complex
// pair, the real and the imaginary part of the eigenvector span the same plane.
bool real_eigenvectors(const arma::mat& matrix, arma::mat& vectors) {
  if (matrix.is_symmetric(std::sqrt(arma::datum::eps))) {
    arma::vec values;
    return arma::eig_sym(values, vectors, arma::symmatl(matrix));
  }
  arma::cx_vec values;
  arma::cx_mat complex;
  if (!arma::eig_gen(values, complex, matrix)) return false;
  vectors = arma::real(complex);
  for (uword k = 0; k < values.n_elem; ++k) {
    if (values[k].imag() < 0) vectors.col(k) = arma::imag(complex.col(k));
  }
  vectors = arma::normalise(vectors);
  return true;
}

bool invert(const arma::mat& matrix, arma::mat& inverse) {
  return arma::inv(inverse, matrix) &&
         kLeastCondition * arma::norm(matrix, 1) * arma::norm(inverse, 1) < 1;
}

}  // namespace

std::shared_ptr<const AxisBasis> AxisBasis::of(const Grid& grid, int axis, int order,
                                               const LineConditions& conditions) {
  const int size = grid.axes[axis].size();
  arma::mat rows = arma::eye(size, size);
  arma::vec is_taken(size);
  for (const auto& [position, row] : conditions) {
    is_taken[position] = 1;
    rows(position, position) = 0;
    for (const auto& [other, weight] : row) rows(position, other) = weight;
  }
  const arma::uvec inner = arma::find(is_taken == 0);
  // From the inner values to all, under the conditions.
  arma::mat extension;
  if (!invert(rows, extension)) return nullptr;
  extension = extension.cols(inner).eval();
  arma::mat vectors = arma::eye(inner.n_elem, inner.n_elem);
  arma::mat inverse = vectors;
  if (order > 0 &&
      !(real_eigenvectors(dense_derivative(grid, axis, order).rows(inner) * extension, vectors) &&
        invert(vectors, inverse)))
    return nullptr;
  const auto basis =
      std::make_shared<AxisBasis>(AxisBasis{grid.axes[axis].nodes, order, conditions});
  basis->to_modes.zeros(size, inner.n_elem);
  basis->to_modes.rows(inner) = inverse.t();
  basis->from_modes.zeros(inner.n_elem, size);
  basis->from_modes.cols(inner) = vectors.t();
  basis->symbols[0].ones(inner.n_elem);
  const arma::mat modes = extension * vectors;
  for (int even = 2; even <= order; even += 2)
    basis->symbols[even] =
        arma::sum(basis->to_modes % (dense_derivative(grid, axis, even) * modes), 0).t();
  return basis;
}

// Each product moves the axis that it has transformed to the back, so the last restores the order.
arma::vec transformed(const double* values, const std::vector<const arma::mat*>& matrices) {
  uword size = 1;
  for (const arma::mat* matrix : matrices) size *= matrix->n_rows;
  arma::vec result;
  for (const arma::mat* matrix : matrices) {
    const uword others = size / matrix->n_rows;
    arma::vec next(size = others * matrix->n_cols, arma::fill::none);
    multiply_transposed(values, others, *matrix, next.memptr());
    result = std::move(next);
    values = result.memptr();
  }
  return result;
}

}  // namespace nngp::inline stencil
