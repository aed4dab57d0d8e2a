#include "fit/found_fronts.h"

#include <algorithm>
#include <cmath>

#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "fit/selection/fronts.h"
#include "gp/fronts/doubt.h"
#include "gp/fronts/heights.h"

namespace nngp::inline fit {

std::vector<FoundFront> assess_fronts(const FitRows& rows, const KernelTrial& leader,
                                      Treatment& treatment, Moments& left_out) {
  if (treatment.fronts.empty()) return {};
  const Progress progress("averaging over the places of the fronts", 1);
  const Treatment near = around_fronts(rows, treatment);
  const arma::uvec chosen = rows.kept(near);
  const arma::mat points =
      rows.seen_points(near).eval()(first_indices(rows.space.dimension()), chosen);
  const Dataset data = rows.dataset(near, leader);
  const Posterior posterior(data, leader.theta);
  const int count = count_of(treatment.fronts);
  std::vector<FoundFront> found(count);
  std::vector<FrontDoubt::LeftOut> placing(count);
  parallel_for(count, [&](int k) {
    Front& front = treatment.fronts[k];
    const int axis = rows.space.dimension() + k;
    const FrontDoubt doubt(data, posterior, axis, front, points);
    front.draws = doubt.draws(rows.settings.seed, k);
    placing[k] = doubt.left_out(front.draws, rows.settings.seed, k);
    found[k] = describe_front(front, points, height_of(posterior, near.fronts, k, points));
    if (!treatment.transform.is_identity()) found[k].scale = treatment.transform.noun();
    // Training leaves a jump just steep enough for the rows. Between them, the fit would be asked
    // for a σ that no row has.
    if (found[k].is_jump)
      front.weights *=
          median_of(
              arma::sqrt(arma::sum(arma::square(front.draws.tail_rows(front.weights.n_elem - 1))))
                  .t()) /
          front.steepness();
  });
  const arma::uvec kept = rows.kept(treatment);
  for (const FrontDoubt::LeftOut& own : placing) {
    for (uword k = 0; k < own.rows.n_elem; ++k) {
      const auto at =
          static_cast<uword>(std::ranges::lower_bound(kept, chosen[own.rows[k]]) - kept.begin());
      left_out.mean[at] += own.shifts[k];
      left_out.std[at] = std::hypot(left_out.std[at], std::sqrt(own.variances[k]));
    }
  }
  std::ranges::stable_sort(found, comes_before);
  return found;
}

}  // namespace nngp::inline fit
