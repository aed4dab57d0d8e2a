#include "problem/queries.h"

#include <cmath>

#include "base/interrupt.h"
#include "base/limits.h"
#include "base/linalg.h"
#include "base/random.h"
#include "geometry/designs.h"

namespace nngp {
namespace {

// 2¹² + 1, so that a line is halved again and again.
constexpr int kCandidates = 4097;
// In more, so many candidates would make a grid of under ten points a side.
constexpr int kMostCandidateAxes = 3;
// Of the largest covariance: what is left below it is rounding error.
constexpr double kNegligibleShare = 1e-12;

// The variance is greatest on faces and at corners, so the candidates include those.
arma::mat candidates_in(const Box& box) {
  const arma::uvec varying = arma::find(box.widths() > 0);
  const int axes = count_of(varying);
  if (axes == 0) return box.lower;
  arma::mat design = axes <= kMostCandidateAxes ? even_grid(axes, grid_side(axes, kCandidates) | 1)
                                                : scrambled_halton(axes, kCandidates);
  // Stretched about the middle, some more than others, and cut off at the faces.
  for (uword i = 0; i < design.n_cols && axes > kMostCandidateAxes; ++i)
    design.col(i) = arma::clamp(0.5 + std::exp2(i % 7) * (design.col(i) - 0.5), 0, 1);
  arma::mat unit(box.dimension(), design.n_cols);
  unit.rows(varying) = design;
  return box.from_unit(unit);
}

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

// A pivoted Cholesky factorisation of the posterior covariance, with noise on each pivot.
Suggestions of_greatest_variance(const Posterior& posterior, const arma::mat& candidates,
                                 int count) {
  const PosteriorState& state = posterior.state();
  arma::mat explained = posterior.to_rows(candidates);
  const arma::mat spread = explained.t() * state.spread;
  solve_triangle(posterior.factor(), explained);
  arma::vec variance = posterior.prior_variance(candidates);
  const double noise = state.measurement_noise + state.jitter * max_abs(variance);
  variance += arma::sum(arma::square(spread), 1) - arma::sum(arma::square(explained), 0).t();

  arma::uvec chosen(count);
  arma::vec std(count);
  arma::mat measured(candidates.n_cols, count, arma::fill::none);
  int found = 0;
  for (; found < count && variance.max() > -kInfinity; ++found) {
    throw_if_interrupted();
    const uword best = chosen[found] = variance.index_max();
    std[found] = state.scaling.value_scale * std::sqrt(std::abs(variance[best]));
    const arma::vec earlier = measured.row(best).head(found).t();
    const arma::vec column = posterior.prior_covariance(candidates, candidates.col(best)) -
                             explained.t() * explained.col(best) + spread * spread.row(best).t() -
                             measured.head_cols(found) * earlier;
    const double total = std::abs(variance[best]) + noise;
    measured.col(found) = (total > 0 ? 1 / std::sqrt(total) : 0) * column;
    variance -= arma::square(measured.col(found));
    variance(arma::find(arma::all((candidates.each_col() - candidates.col(best)) == 0, 0)))
        .fill(-kInfinity);
  }
  return {candidates.cols(chosen.head(found)), std.head(found)};
}

// A solver's error has no covariance to condition on. So a measurement is taken to tell of its
// surroundings, as far as `count` points could be apart.
Suggestions of_greatest_error(const Slice& slice, const Box& box, const arma::mat& candidates,
                              int count) {
  arma::vec std = slice.moments(candidates).std;
  const double reach = 0.5 / std::pow(count, 1.0 / box.dimension());
  const arma::mat unit = candidates.each_col() / box.widths();
  arma::uvec chosen(std::min<uword>(count, candidates.n_cols));
  arma::vec left(chosen.n_elem);
  for (uword k = 0; k < chosen.n_elem; ++k) {
    chosen[k] = std.index_max();
    left[k] = std[chosen[k]];
    const arma::vec squared = arma::sum(arma::square(unit.each_col() - unit.col(chosen[k])), 0).t();
    std %= arma::sqrt(1 - arma::exp(-squared / (reach * reach)));
    std(chosen.head(k + 1)).fill(-1);
  }
  return {candidates.cols(chosen), left};
}

}  // namespace

Suggestions suggest_points(const Slice& slice, const Box& box, int count) {
  if (!slice.posterior) return of_greatest_error(slice, box, candidates_in(box), count);
  Suggestions chosen = of_greatest_variance(*slice.posterior, candidates_in(box), count);
  chosen.std *= slice.estimate.own_share;
  return chosen;
}

arma::mat draw_samples(const Slice& slice, const arma::mat& points, int count, std::uint64_t seed,
                       int index) {
  arma::mat modes = slice.posterior ? posterior_modes(*slice.posterior, points, count)
                                    : arma::mat(points.n_cols, 0);
  modes *= slice.estimate.own_share;
  const arma::vec mean = slice.mean(points);
  // The error estimate joins as two more modes: the gap, and the floor.
  modes = arma::join_rows(modes, slice.gaps(points, mean),
                          slice.estimate.floor * arma::ones(points.n_cols));
  arma::mat draws = modes * Random(seed, Stream::kDraws, index).normals(modes.n_cols, count);
  draws.each_col() += mean;
  return draws;
}

}  // namespace nngp
