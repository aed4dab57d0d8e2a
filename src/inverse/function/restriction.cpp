#include "inverse/function/restriction.h"

#include <utility>

#include "geometry/designs.h"

namespace nngp::inline inverse {
namespace {

// A weight is the mean over its cell, less this times the second difference of those means. The
// means keep ∫g across a front. This value also nearly keeps ∫g² across the steepest that the
// samples allow, on average over its place. So the integrals of both k and 1/k are right to second
// order in g.
constexpr double kSharpening = 0.5;

}  // namespace

Restriction::Restriction(const Parameter& unknown, const arma::mat& centers)
    : axes_(count_of(unknown.axes)) {
  const uword side = unknown.table().knots[0].n_elem + 2;
  arma::mat sharpen(side, side, arma::fill::eye);
  for (uword i = 1; i + 1 < side; ++i)
    sharpen(i, arma::span(i - 1, i + 1)) -= kSharpening * arma::rowvec{1, -2, 1};
  matrix_ = arma::kron(sharpen, arma::ones(1, kSamplesPerCell) / kSamplesPerCell);

  Box box = Box::around(unknown.centers());
  const arma::vec margin =
      (0.5 - 0.5 / kSamplesPerCell) / (static_cast<double>(side) - 1) * box.widths();
  box = {box.lower - margin, box.upper + margin};
  // The first axis must run fastest, as in the weights.
  const arma::mat own =
      box.from_unit(arma::flipud(even_grid(axes_, static_cast<int>(matrix_.n_cols))));
  points_ = arma::repmat(centers.col(0), 1, own.n_cols);
  points_.rows(arma::conv_to<arma::uvec>::from(unknown.axes)) = own;
}

// Each transposition makes the next axis the fastest.
arma::vec Restriction::along_each_axis(const arma::mat& matrix, arma::vec values) const {
  for (int axis = 0; axis < axes_; ++axis)
    values = arma::vectorise(
        (matrix * arma::reshape(values, matrix.n_cols, values.n_elem / matrix.n_cols)).t());
  return values;
}

}  // namespace nngp::inline inverse
