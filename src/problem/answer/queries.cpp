#include "problem/answer/queries.h"

#include <algorithm>
#include <vector>

#include "base/limits.h"
#include "base/linalg.h"
#include "base/random.h"

namespace nngp::inline problem {
namespace {

// Of the largest covariance: what is left below it is rounding error.
constexpr double kNegligibleShare = 1e-12;

// A factor of the posterior covariance at the points, in the user's units.
arma::mat posterior_modes(const Posterior& posterior, const arma::mat& points, int draws) {
  const auto size = static_cast<double>(points.n_cols);
  limits::require_memory(8 * size * (3 * size + posterior.size() + 2 * draws),
                         "joint samples at these rows", "use fewer rows");
  arma::mat covariance = posterior.covariance(points);
  const double negligible = kNegligibleShare * max_abs(covariance);
  arma::mat modes = pivoted_cholesky(std::move(covariance), negligible).factor;
  modes *= posterior.state().scaling.value_scale;
  return modes;
}

arma::mat draws_about(const arma::vec& mean, const arma::mat& modes, int count, Random& random) {
  arma::mat draws = modes * random.normals(modes.n_cols, count);
  draws.each_col() += mean;
  return draws;
}

// Neighbours give each point's mean and std, and the exact GP on them the correlations.
arma::mat neighbor_draws(const NeighborPosterior& posterior, const arma::mat& points, int count,
                         Random& random) {
  const Moments moments = posterior.moments(points);
  arma::mat modes = arma::normalise(posterior_modes(posterior.near(points), points, count), 2, 1);
  modes.each_col() %= moments.std;
  return draws_about(moments.mean, modes, count, random);
}

// The members take turns, in a random order.
arma::mat member_draws(const std::vector<Posterior>& members, const arma::mat& points, int count,
                       Random& random) {
  const arma::uvec order = random.permutation(count_of(members));
  arma::mat draws(points.n_cols, count);
  for (int turn = 0; turn < std::min(count, count_of(members)); ++turn) {
    const Posterior& member = members[order[turn]];
    const arma::uvec columns = arma::regspace<arma::uvec>(turn, members.size(), count - 1);
    draws.cols(columns) = draws_about(member.mean({points}), posterior_modes(member, points, count),
                                      count_of(columns), random);
  }
  return draws;
}

arma::mat ensemble_draws(const Ensemble& ensemble, const arma::mat& points, int count,
                         Random& random) {
  const arma::mat seen = ensemble.seen(points);
  arma::mat draws = ensemble.neighbors ? neighbor_draws(*ensemble.neighbors, seen, count, random)
                                       : member_draws(ensemble.members, seen, count, random);
  if (!ensemble.fronts.empty()) {
    const auto [moved, shifts] = ensemble.front_shifts(points);
    const arma::uvec order = random.permutation(static_cast<int>(shifts.n_cols));
    for (uword k = 0; k < draws.n_cols && !moved.empty(); ++k)
      draws(moved, arma::uvec{k}) += shifts.col(order[k % order.n_elem]);
  }
  if (ensemble.transform.is_identity()) return draws;
  const arma::vec noise = ensemble.learned_noise(points, ensemble.latent_mean(points));
  draws.each_col([&](arma::vec& draw) { draw = ensemble.transform.expected(draw, noise); });
  return draws;
}

}  // namespace

arma::mat draw_samples(const Slice& slice, const arma::mat& points, int count, std::uint64_t seed,
                       int index) {
  Random random(seed, Stream::kDraws, index);
  if (slice.ensemble) return ensemble_draws(*slice.ensemble, points, count, random);
  arma::mat modes = slice.posterior ? posterior_modes(*slice.posterior, points, count)
                                    : arma::mat(points.n_cols, 0);
  modes *= slice.estimate.own_share;
  const arma::vec mean = slice.mean(points);
  // The error estimate joins as two more modes: the difference, and the floor.
  modes = arma::join_rows(modes, slice.differences(points, mean),
                          slice.estimate.floor * arma::ones(points.n_cols));
  if (!slice.modes) return draws_about(mean, modes, count, random);
  // One draw of the unknowns holds for every time and field.
  Random shared(seed, Stream::kUnknowns);
  return draws_about(mean, modes, count, random) +
         slice.modes_at(points) * shared.normals(slice.modes->values.n_cols, count);
}

}  // namespace nngp::inline problem
