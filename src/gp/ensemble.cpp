#include "gp/ensemble.h"

#include <algorithm>
#include <cmath>

#include "gp/averaging.h"

namespace nngp::inline gp {
namespace {

// Points at a time, whose draws then take a few MB.
constexpr uword kShiftedPoints = 2048;
// A draw that changes no σ by more than this is taken to change nothing: that is a
// twenty-thousandth of the jump, and it spares all the points that are far from the fronts.
constexpr double kSameSide = 1e-4;

// Calls visit(range, shifts) for one part of the points after another.
template <class Visit>
void for_front_shifts(const Ensemble& ensemble, const arma::mat& points, const Visit& visit) {
  for (uword first = 0; first < points.n_cols && !ensemble.fronts.empty();
       first += kShiftedPoints) {
    const auto [moved, shifts] = ensemble.front_shifts(
        points.cols(first, std::min(first + kShiftedPoints, points.n_cols) - 1));
    if (!moved.empty()) visit(arma::uvec(first + moved), shifts);
  }
}

}  // namespace

// A member that was conditioned on the means of repeats knows only those means' noise.
bool Ensemble::is_plain() const {
  constexpr double kRounding = 1e-9;
  return members.size() == 1 && transform.is_identity() && log_inputs.empty() &&
         noise_profile.terms.empty() && ignored.empty() && fronts.empty() &&
         noise_variance + known_variance <=
             (1 + kRounding) * std::pow(members[0].measurement_std(), 2);
}

arma::mat Ensemble::seen(const arma::mat& points) const {
  arma::mat taken = with_sides(points, fronts);
  take_logarithms(log_inputs, taken);
  for (const int axis : ignored) taken.row(axis).zeros();
  return taken;
}

// The fit stays as it was conditioned, and only the points change sides.
Ensemble::FrontShifts Ensemble::front_shifts(const arma::mat& points) const {
  const uword draws = fronts[0].draws.n_cols;
  const arma::mat own = seen(points);
  arma::mat drawn = arma::repmat(own, 1, draws);
  for (size_t k = 0; k < fronts.size(); ++k)
    drawn.row(points.n_rows + k) =
        sides_at(arma::vectorise(fronts[k].terms(points) * fronts[k].draws)).t();
  const arma::urowvec differs =
      arma::any(arma::abs(drawn - arma::repmat(own, 1, draws)) > kSameSide);
  const arma::uvec changed = arma::find(differs);
  if (changed.empty()) return {};
  const arma::uvec moved = arma::find(arma::any(arma::reshape(differs, points.n_cols, draws), 1));
  const auto mean_at = [&](const arma::mat& places) {
    return neighbors ? neighbors->moments(places).mean : members[0].mean({places});
  };
  arma::vec means(points.n_cols);
  means(moved) = mean_at(own.cols(moved));
  arma::mat all = arma::repmat(means, 1, draws);
  all(changed) = mean_at(drawn.cols(changed));
  all.each_col() -= means;
  return {moved, all.rows(moved)};
}

Moments Ensemble::latent(const arma::mat& points) const {
  Moments moments =
      neighbors ? neighbors->moments(seen(points)) : mixture_moments(members, seen(points));
  for_front_shifts(*this, points, [&](const arma::uvec& moved, const arma::mat& shifts) {
    moments.mean(moved) += arma::mean(shifts, 1);
    moments.std(moved) = arma::hypot(moments.std(moved), arma::stddev(shifts, 1, 1));
  });
  return moments;
}

arma::vec Ensemble::latent_mean(const arma::mat& points) const {
  if (neighbors) return latent(points).mean;
  const Rows rows{seen(points)};
  arma::vec means(points.n_cols);
  for (const Posterior& member : members) means += member.mean(rows);
  means /= count_of(members);
  for_front_shifts(*this, points, [&](const arma::uvec& moved, const arma::mat& shifts) {
    means(moved) += arma::mean(shifts, 1);
  });
  return means;
}

}  // namespace nngp::inline gp
