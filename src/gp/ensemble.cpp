#include "gp/ensemble.h"

#include "gp/averaging.h"

namespace nngp::inline gp {

arma::mat Ensemble::seen(arma::mat points) const {
  for (const int axis : ignored) points.row(axis).zeros();
  return points;
}

Moments Ensemble::latent(const arma::mat& points) const {
  return neighbors ? neighbors->moments(seen(points)) : mixture_moments(members, seen(points));
}

arma::vec Ensemble::latent_mean(const arma::mat& points) const {
  if (neighbors) return latent(points).mean;
  const Rows rows{seen(points)};
  arma::vec sum(points.n_cols);
  for (const Posterior& member : members) sum += member.mean(rows);
  return sum / count_of(members);
}

Moments from_logarithms(const Moments& logs, const arma::vec& noise_variances) {
  const arma::vec mean = arma::exp(logs.mean + noise_variances / 2);
  return {mean, mean % arma::sinh(2 * logs.std) / 2};
}

}  // namespace nngp::inline gp
