#include "gp/fronts/heights.h"

#include <cmath>

#include "gp/changes.h"

namespace nngp::inline gp {
namespace {

// Each point with σ = -1 along `axis`, and then each with σ = 1.
arma::mat on_both_sides(const arma::mat& seen, uword axis) {
  arma::mat both = arma::repmat(seen, 1, 2);
  both.row(axis) = arma::join_rows(-arma::ones(1, seen.n_cols), arma::ones(1, seen.n_cols));
  return both;
}

arma::vec heights_at(const Posterior& posterior, const arma::mat& seen, uword axis) {
  const arma::vec means = posterior.mean({on_both_sides(seen, axis)});
  return means.tail(seen.n_cols) - means.head(seen.n_cols);
}

}  // namespace

MeanAndStd height_of(const Posterior& posterior, const Fronts& fronts, int index,
                     const arma::mat& points) {
  const arma::mat beside = points.cols(rows_along(fronts[index], points));
  const arma::mat both = on_both_sides(with_sides(beside, fronts), points.n_rows + index);
  const arma::vec contrast =
      both.row(points.n_rows + index).t() / static_cast<double>(beside.n_cols);
  const double variance = arma::dot(contrast, arma::symmatl(posterior.covariance(both)) * contrast);
  return {arma::dot(contrast, posterior.mean({both})),
          posterior.state().scaling.value_scale * std::sqrt(std::abs(variance))};
}

// It compares h at the rows beside the front with h at their mirror images, x - 2 u ∇u / |∇u|².
bool separates_sides(const Posterior& posterior, const Fronts& fronts, int index,
                     const arma::mat& points) {
  const Front& front = fronts[index];
  const arma::mat beside = points.cols(rows_along(front, points));
  const arma::mat seen = with_sides(beside, fronts);
  arma::mat slopes(front.axes.size(), beside.n_cols);
  for (int k = 0; k < count_of(front.axes); ++k)
    slopes.row(k) = front.box.width(k) * (front.term_slopes(beside, k) * front.weights).t();
  slopes.each_row() %=
      2 * front.levels(beside).t() / (arma::sum(arma::square(slopes)) + arma::datum::eps);
  arma::mat mirrored = seen;
  mirrored.rows(arma::conv_to<arma::uvec>::from(front.axes)) -=
      slopes.each_col() % front.box.widths();
  const arma::vec here = heights_at(posterior, seen, points.n_rows + index);
  const arma::vec there = heights_at(posterior, mirrored, points.n_rows + index);
  const arma::mat both = on_both_sides(seen, points.n_rows + index);
  const arma::vec stds = arma::sqrt(
      variances_of_changes(posterior, both.head_cols(seen.n_cols), both.tail_cols(seen.n_cols)));
  // |h| must exceed two std at more than half of those rows.
  if (2 * arma::accu(arma::abs(here) > 2 * stds) <= here.n_elem) return false;
  // A kink anywhere between the two makes their difference at least as large as their sum.
  return arma::norm(here + there) > 2 * arma::norm(here - there);
}

}  // namespace nngp::inline gp
