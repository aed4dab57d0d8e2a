#include "problem/answer/model.h"

#include "base/process/parallel.h"

namespace nngp::inline problem {

arma::vec ErrorEstimate::widened(const arma::vec& std, const arma::vec& differences) const {
  return arma::hypot(own_share * std,
                     arma::hypot(differences, floor * arma::ones(differences.n_elem)));
}

Slice Slice::of(Ensemble fitted) {
  if (fitted.is_plain())
    return {.posterior = std::make_shared<Posterior>(std::move(fitted.members[0]))};
  return {.ensemble = std::make_shared<Ensemble>(std::move(fitted))};
}

arma::mat Slice::rows() const {
  const PosteriorState& state = leader();
  arma::mat points;
  for (const Rows& block : state.rows) points = arma::join_rows(points, block.points);
  points.each_col() %= state.scaling.scale;
  points.each_col() += state.scaling.offset;
  points.resize(points.n_rows - state.kernel.fronts, points.n_cols);
  undo_logarithms(log_inputs(), points);
  return points;
}

arma::vec Slice::mean(const arma::mat& points) const {
  if (ensemble) return ensemble->latent_mean(points);
  if (posterior) return posterior->mean({points});
  if (grid) return grid->mean(points);
  arma::mat inputs(network->box.dimension(), points.n_cols, arma::fill::value(time));
  inputs.head_rows(points.n_rows) = points;
  return network->evaluate(inputs);
}

arma::vec Slice::differences(const arma::mat& points, const arma::vec& means) const {
  if (companion) return means - companion->mean({points});
  if (!grid) return arma::zeros(points.n_cols);
  return posterior ? distance_from(points, means, grid->mean(points))
                   : grid->differences(points, means);
}

arma::vec Slice::distance_from(const arma::mat& points, const arma::vec& means,
                               const arma::vec& own_means) const {
  const arma::vec apart = means - own_means;
  return grid ? arma::vec(arma::hypot(apart, grid->differences(points, own_means)) %
                          arma::sign(apart + (apart == 0)))
              : apart;
}

double Slice::measurement_std() const {
  if (network) return kNan;
  if (ensemble) return std::sqrt(ensemble->noise_variance + ensemble->known_variance);
  return posterior ? posterior->measurement_std() : noise_std;
}

arma::mat Slice::modes_at(const arma::mat& points) const {
  constexpr int kPointsAtATime = 1024;  // their weights stay in cache
  arma::mat result(points.n_cols, modes ? modes->values.n_cols : 0);
  if (!modes) return result;
  const arma::mat by_node = modes->values.t();
  const arma::mat places = points.rows(arma::conv_to<arma::uvec>::from(modes->coordinates));
  parallel_chunks(static_cast<int>(points.n_cols), kPointsAtATime, [&](int first, int count) {
    const arma::span range(first, first + count - 1);
    result.rows(range) =
        modes->grid
            .rows_at(modes->grid.snapped(places.cols(range)), std::vector<int>(places.n_rows))
            .times(by_node)
            .t();
  });
  return result;
}

arma::vec Slice::noise_stds(const arma::mat& points, const arma::vec& means) const {
  if (!ensemble) return measurement_std() * arma::ones(points.n_cols);
  return arma::sqrt(ensemble->learned_noise(points, means) + ensemble->known_variance);
}

Moments Slice::in_user_units(const arma::mat& points, const Moments& latents) const {
  if (transform().is_identity()) return latents;
  return transform().user_moments(latents, ensemble->learned_noise(points, latents.mean));
}

Moments Slice::moments(const arma::mat& points) const {
  return in_user_units(points, latent(points));
}

Moments Slice::latent(const arma::mat& points) const {
  if (ensemble) return ensemble->latent(points);
  if (network) return {mean(points), arma::vec(points.n_cols, arma::fill::value(kNan))};
  Moments result =
      posterior ? posterior->moments(points) : Moments{mean(points), arma::zeros(points.n_cols)};
  if (companion || grid || estimate.floor > 0 || estimate.own_share != 1)
    result.std = estimate.widened(result.std, differences(points, result.mean));
  if (modes)
    result.std =
        arma::sqrt(arma::square(result.std) + arma::sum(arma::square(modes_at(points)), 1));
  return result;
}

}  // namespace nngp::inline problem
