#include "problem/answer/slopes.h"

#include <algorithm>
#include <cmath>

#include "gp/changes.h"

namespace nngp::inline problem {
namespace {

// Of the range. A GP's mean is good to 1e-8, and this leaves half of those digits.
constexpr double kSlopeShare = 1e-4;

arma::vec mixture_variances_of_changes(const Ensemble& ensemble, const arma::mat& a,
                                       const arma::mat& b) {
  const arma::mat from = ensemble.seen(a);
  const arma::mat to = ensemble.seen(b);
  arma::vec variances(a.n_cols);
  for (uword i = 0; i < a.n_cols && ensemble.neighbors; ++i)
    variances[i] =
        variances_of_changes(ensemble.neighbors->near(from.col(i)), from.col(i), to.col(i))[0];
  if (ensemble.neighbors) return variances;
  arma::mat changes(a.n_cols, ensemble.members.size());
  for (size_t k = 0; k < ensemble.members.size(); ++k) {
    const Posterior& member = ensemble.members[k];
    changes.col(k) = member.mean({to}) - member.mean({from});
    variances += variances_of_changes(member, from, to) / count_of(ensemble.members);
  }
  variances += arma::var(changes, 1, 1);
  if (ensemble.fronts.empty()) return variances;
  const auto [moved, shifts] = ensemble.front_shifts(arma::join_rows(a, b));
  if (moved.empty()) return variances;
  arma::mat all(2 * a.n_cols, shifts.n_cols);
  all.rows(moved) = shifts;
  return variances + arma::var(all.tail_rows(a.n_cols) - all.head_rows(a.n_cols), 1, 1);
}

// Nearest neighbours change from point to point, so both ends take those of the first.
arma::vec latent_changes(const Slice& slice, const arma::mat& a, const arma::mat& b) {
  if (!slice.ensemble || !slice.ensemble->neighbors) return slice.mean(b) - slice.mean(a);
  arma::vec changes(a.n_cols);
  for (uword i = 0; i < a.n_cols; ++i) {
    const arma::mat ends = slice.ensemble->seen(arma::join_rows(a.col(i), b.col(i)));
    changes[i] = arma::diff(slice.ensemble->neighbors->near(ends.col(0)).mean({ends})).eval()[0];
  }
  return changes;
}

// The two ends of a central difference at each point.
struct Chord {
  arma::vec lengths;
  arma::mat from;
  arma::mat to;
};

Chord chord_at(const Slice& slice, const Box& box, const arma::mat& points, int axis,
               double share) {
  arma::vec lengths(points.n_cols,
                    arma::fill::value(share * (box.width(axis) > 0 ? box.width(axis) : 1)));
  if (has_axis(slice.log_inputs(), axis))
    lengths = share * std::log(box.upper[axis] / box.lower[axis] + 1) *
              arma::clamp(points.row(axis).t(), box.lower[axis], kInfinity);
  Chord chord{lengths, points, points};
  chord.from.row(axis) -= lengths.t() / 2;
  chord.to.row(axis) += lengths.t() / 2;
  // A solved equation's band grows outside its domain, so on a face the difference is one-sided.
  for (uword i = 0; i < points.n_cols && slice.grid; ++i) {
    if (!box.contains(points.col(i))) continue;
    const double shift = std::max(box.lower[axis] - chord.from(axis, i), 0.0) -
                         std::max(chord.to(axis, i) - box.upper[axis], 0.0);
    chord.from(axis, i) += shift;
    chord.to(axis, i) += shift;
  }
  return chord;
}

// A variance is the small difference of large covariances, so its chord is as long as the kernel
// allows. Over a twentieth of a length, a slope's std is right to a thousandth.
double share_for_variances(const Slice& slice, int axis) {
  constexpr double kShareOfLength = 0.05;
  constexpr double kMostShare = 0.01;
  if (!slice.posterior && !slice.ensemble) return kSlopeShare;
  const PosteriorState& state = slice.leader();
  const double rate = axis_rates(state.kernel, state.theta, count_of(state.scaling.scale))[axis];
  return std::clamp(kShareOfLength / (2 * rate), kSlopeShare, kMostShare);
}

}  // namespace

Moments slopes_along(const Slice& slice, const Box& box, const arma::mat& points, int axis) {
  const Chord close = chord_at(slice, box, points, axis, kSlopeShare);
  const auto [lengths, a, b] = chord_at(slice, box, points, axis, share_for_variances(slice, axis));
  arma::vec variances(points.n_cols, arma::fill::value(slice.network ? kNan : 0));
  if (slice.ensemble) variances = mixture_variances_of_changes(*slice.ensemble, a, b);
  if (slice.posterior)
    variances =
        std::pow(slice.estimate.own_share, 2) * variances_of_changes(*slice.posterior, a, b);
  if (slice.companion || slice.grid)
    variances +=
        arma::square(slice.differences(b, slice.mean(b)) - slice.differences(a, slice.mean(a)));
  if (slice.modes) variances += arma::sum(arma::square(slice.modes_at(b) - slice.modes_at(a)), 1);
  arma::vec factors = arma::ones(points.n_cols);
  if (!slice.transform().is_identity()) {
    // dy/dz by a central difference: for a small latent std δ, the user's std is δ dy/dz.
    const double nudge = kSlopeShare * slice.leader().scaling.value_scale;
    factors %=
        1 / nudge *
        slice.in_user_units(points, {slice.mean(points), nudge * arma::ones(points.n_cols)}).std;
  }
  return {factors % latent_changes(slice, close.from, close.to) / close.lengths,
          factors % arma::sqrt(variances) / lengths};
}

}  // namespace nngp::inline problem
