#include "problem/answer/suggestions.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "base/linalg.h"
#include "base/process/interrupt.h"
#include "base/random.h"
#include "geometry/designs.h"
#include "problem/placement.h"

namespace nngp::inline problem {
namespace {

// 2¹² + 1, so that a line is halved again and again.
constexpr int kCandidates = 4097;
// In more, so many candidates would make a grid of under ten points a side.
constexpr int kMostCandidateAxes = 3;
// An optimum is sharper than any such design, so the best points breed more, ever closer: the
// spreads are shares of the box.
constexpr std::array kSpreads{0.2, 0.1, 0.05, 0.02, 0.01, 0.003};
constexpr uword kParents = 16;
constexpr uword kChildren = 24;

// The variance is greatest on faces and at corners, so the candidates include those.
arma::mat candidates_in(const SearchRegion& region) {
  const Box& box = region.box;
  const arma::uvec varying = arma::find(box.widths() > 0);
  const int axes = count_of(varying);
  if (axes == 0) return region.confined(box.lower);
  arma::mat design = axes <= kMostCandidateAxes ? even_grid(axes, grid_side(axes, kCandidates) | 1)
                                                : scrambled_halton(axes, kCandidates);
  // Stretched about the middle, some more than others, and cut off at the faces.
  for (uword i = 0; i < design.n_cols && axes > kMostCandidateAxes; ++i)
    design.col(i) = arma::clamp(0.5 + std::exp2(i % 7) * (design.col(i) - 0.5), 0, 1);
  arma::mat unit(box.dimension(), design.n_cols);
  unit.rows(varying) = design;
  // A category has no faces and no order: each level is as likely as another.
  Random random(0, Stream::kPoints);
  for (const uword axis : varying) {
    if (is_category(region.kinds, static_cast<int>(axis)) && axes > 1)
      unit.row(axis).imbue([&] {
        return std::floor(random.uniform() * (box.width(static_cast<int>(axis)) + 1)) /
               box.width(static_cast<int>(axis));
      });
  }
  return region.confined(region.from_unit(unit));
}

// What a point is worth: its std, or the log of its expected improvement on the best so far.
class Merit {
 public:
  Merit(const Slice& slice, Goal goal)
      : sign_(goal == Goal::kMin ? -1 : 1), explores_(goal == Goal::kExplore) {
    if (explores_) return;
    const PosteriorState& state = slice.leader();
    measured_ = slice.rows();
    // Where the weights are the values themselves, the best of very many rows are among the
    // highest.
    if (slice.ensemble && slice.ensemble->neighbors && count_of(state.weights) > kCandidates)
      measured_ =
          measured_
              .cols(arma::uvec(arma::stable_sort_index(-sign_ * state.weights)).head(kCandidates))
              .eval();
    // With noise, the best measurement was also lucky. The fit there is a fairer mark.
    best_ = arma::max(sign_ * slice.mean(measured_));
  }

  [[nodiscard]] bool explores() const { return explores_; }
  [[nodiscard]] const arma::mat& measured() const { return measured_; }

  [[nodiscard]] arma::vec of(const Moments& moments) const {
    if (explores_) return moments.std;
    arma::vec merits(moments.mean.n_elem);
    for (uword i = 0; i < merits.n_elem; ++i)
      merits[i] = log_expected_improvement(sign_ * moments.mean[i] - best_, moments.std[i]);
    return merits;
  }

  [[nodiscard]] uword best_of(const arma::vec& means) const {
    return (sign_ * means).eval().index_max();
  }

  // Later points of a batch take an earlier one to have given its mean.
  void believe(double mean) { best_ = std::max(best_, sign_ * mean); }

 private:
  double sign_;
  bool explores_;
  double best_ = 0;
  arma::mat measured_;
};

arma::mat with_offspring(const Slice& slice, const SearchRegion& region, const Merit& merit,
                         arma::mat points) {
  points = arma::join_rows(points, region.confined(merit.measured()));
  if (points.empty()) return points;
  arma::vec merits = merit.of(slice.latent(points));
  Random random(0, Stream::kPoints, 1);
  for (const double spread : kSpreads) {
    const arma::uvec parents =
        arma::uvec(arma::stable_sort_index(-merits)).head(std::min(kParents, merits.n_elem));
    arma::mat children = arma::repmat(region.to_unit(points.cols(parents)), 1, kChildren);
    children += spread * random.normals(children.n_rows, children.n_cols);
    children = region.confined(region.from_unit(children.clamp(0, 1)));
    if (children.empty()) continue;
    merits = arma::join_cols(merits, merit.of(slice.latent(children)));
    points = arma::join_rows(points, children);
  }
  return points;
}

// Offspring are not kept inside a shape, so that has only an even spread, of about as many.
arma::mat own_candidates(const Slice& slice, const Space& space, const SearchRegion& region,
                         const Merit& merit) {
  constexpr int kShapeCandidates = 4000;
  if (space.shape) {
    const arma::mat probes = probe_points(space, kShapeCandidates);
    return probes.cols(region.admitted(probes));
  }
  arma::mat design = candidates_in(region);
  if (merit.explores()) return design;
  return with_offspring(slice, region, merit, std::move(design));
}

// Of very many, the best and as many from all over.
arma::uvec shortlist(const arma::vec& merits) {
  if (count_of(merits) <= 4 * kCandidates) return first_indices(count_of(merits));
  const arma::uvec best = arma::uvec(arma::stable_sort_index(-merits)).head(kCandidates);
  return arma::unique(arma::join_cols(
      best, Random(0, Stream::kSubset).permutation(count_of(merits)).head(kCandidates)));
}

// A pivoted Cholesky factorisation of one posterior's covariance, with noise on each pivot. An
// ensemble lends it its own means and stds. With a goal the pivots have no noise, or a batch would
// repeat its first point.
Suggestions one_by_one(const Slice& slice, const arma::mat& candidates, Moments moments,
                       Merit merit, int count) {
  const Ensemble* ensemble = slice.ensemble.get();
  const arma::mat seen = ensemble != nullptr ? ensemble->seen(candidates) : candidates;
  const Posterior posterior = ensemble == nullptr   ? *slice.posterior
                              : ensemble->neighbors ? ensemble->neighbors->near(seen)
                                                    : ensemble->members[0];
  const PosteriorState& state = posterior.state();
  arma::mat explained = posterior.to_rows(seen);
  const arma::mat spread = explained.t() * state.spread;
  solve_triangle(posterior.factor(), explained);
  arma::vec variance = posterior.prior_variance(seen);
  const double jitter = state.jitter * max_abs(variance);
  variance += arma::sum(arma::square(spread), 1) - arma::sum(arma::square(explained), 0).t();
  arma::vec units(variance.n_elem, arma::fill::value(state.scaling.value_scale));
  if (ensemble != nullptr)
    units =
        moments.std / arma::sqrt(arma::abs(variance) + jitter + std::numeric_limits<double>::min());
  const arma::vec noise = arma::square(slice.noise_stds(candidates, moments.mean) / units) *
                              (merit.explores() ? 1 : 0) +
                          jitter;
  Suggestions found;
  arma::uvec open = first_indices(count_of(variance));
  arma::mat measured(seen.n_cols, std::min<uword>(count, seen.n_cols), arma::fill::none);
  for (int k = 0; k < count && !open.empty(); ++k) {
    throw_if_interrupted();
    moments.std =
        slice.estimate.own_share * units % arma::sqrt(arma::clamp(variance, 0, kInfinity));
    const arma::vec merits = merit.of(moments);
    const uword best = open[arma::vec(merits(open)).index_max()];
    found.chosen.insert_rows(k, arma::uvec{best});
    found.std.insert_rows(k, arma::vec{moments.std[best]});
    if (!merit.explores()) found.improvement.insert_rows(k, arma::vec{std::exp(merits[best])});
    merit.believe(moments.mean[best]);
    const arma::vec earlier = measured.row(best).head(k).t();
    const arma::vec column = posterior.prior_covariance(seen, seen.col(best)) -
                             explained.t() * explained.col(best) + spread * spread.row(best).t() -
                             measured.head_cols(k) * earlier;
    const double total = std::abs(variance[best]) + noise[best];
    measured.col(k) = (total > 0 ? 1 / std::sqrt(total) : 0) * column;
    variance -= arma::square(measured.col(k));
    open = open(arma::find(arma::any((seen.cols(open).eval().each_col() - seen.col(best)) != 0, 0)))
               .eval();
  }
  return found;
}

// A solver's error has no covariance to condition on. So a measurement is taken to tell of its
// surroundings, as far as `count` points could be apart.
Suggestions of_greatest_error(const Box& box, const arma::mat& candidates, arma::vec std,
                              int count) {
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
  return {{}, left, {}, chosen};
}

}  // namespace

// Far below the mark, Φ(z) z + φ(z) cancels; it tends to φ(z) / z² (1 - 3 / z²).
double log_expected_improvement(double gain, double std) {
  constexpr double kFarBelow = -25;
  const double z = gain / std;
  if (!std::isfinite(z)) return gain > 0 ? std::log(gain) : -kInfinity;
  const double log_density = -z * z / 2 - std::log(2 * std::numbers::pi) / 2;
  if (z < kFarBelow)
    return std::log(std) + log_density - std::log(z * z) + std::log1p(-3 / (z * z));
  return std::log(std) +
         std::log(z * std::erfc(-z / std::numbers::sqrt2) / 2 + std::exp(log_density));
}

Suggestions suggest_points(const Slice& slice, const Space& space, int count, const Wish& wish) {
  const Merit merit(slice, wish.goal);
  const SearchRegion region = wish.region.value_or(SearchRegion{space.box});
  const arma::uvec admitted =
      wish.candidates.empty() ? arma::uvec() : region.admitted(wish.candidates);
  const arma::mat all = wish.candidates.empty() ? own_candidates(slice, space, region, merit)
                                                : arma::mat(wish.candidates.cols(admitted));
  if (all.empty()) return {};
  const Moments moments = slice.latent(all);
  const arma::uvec listed = shortlist(merit.of(moments));
  Suggestions found =
      slice.posterior || slice.ensemble
          ? one_by_one(slice, all.cols(listed), {moments.mean(listed), moments.std(listed)}, merit,
                       count)
          : of_greatest_error(space.box, all.cols(listed), moments.std(listed), count);
  found.chosen = listed(found.chosen).eval();
  found.points = all.cols(found.chosen);
  if (!wish.candidates.empty()) found.chosen = admitted(found.chosen).eval();
  if (merit.explores()) return found;
  const arma::mat known = arma::join_rows(all.col(merit.best_of(moments.mean)), merit.measured());
  found.best = known.col(merit.best_of(slice.mean(known)));
  return found;
}

}  // namespace nngp::inline problem
