#include "problem/model.h"

namespace nngp {

arma::vec ErrorEstimate::widened(const arma::vec& std, const arma::vec& gaps) const {
  return arma::hypot(own_share * std, arma::hypot(gaps, floor * arma::ones(gaps.n_elem)));
}

arma::vec Field::gaps(const arma::mat& points, const arma::vec& mean) const {
  if (!companion) return arma::zeros(points.n_cols);
  return mean - companion->mean({points});
}

Moments Field::moments(const arma::mat& points) const {
  if (network) {
    arma::mat inputs(network->box.dimension(), points.n_cols, arma::fill::value(time));
    inputs.head_rows(points.n_rows) = points;
    return {network->evaluate(inputs), arma::vec(points.n_cols, arma::fill::value(kNan))};
  }
  Moments result = posterior->moments(points);
  if (companion || estimate.floor > 0 || estimate.own_share != 1)
    result.std = estimate.widened(result.std, gaps(points, result.mean));
  return result;
}

}  // namespace nngp
