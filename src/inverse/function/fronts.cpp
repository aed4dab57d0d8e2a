#include "inverse/function/fronts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/limits.h"
#include "gp/fronts/candidates.h"

namespace nngp::inline inverse {
namespace {

// Beyond this level a front has made all but a five-hundredth of its rise.
constexpr double kClearOfFront = 3.1;
// The spline cannot tell a jump from a front that is narrower than this.
constexpr double kCellsOfJump = 1.5;
// Within so many cells of a jump, the weights overshoot.
constexpr double kCellsOfOvershoot = 2;

// By central differences. The outermost weights lie outside the region, and get none.
arma::mat slopes_of_weights(const Parameter& unknown, const arma::vec& weights) {
  const uword side = unknown.table().knots[0].n_elem + 2;
  arma::mat slopes(unknown.axes.size(), weights.n_elem);
  for (uword axis = 0, stride = 1; axis < slopes.n_rows; ++axis, stride *= side) {
    for (uword i = 0; i < weights.n_elem; ++i) {
      if (const uword step = i / stride % side; step > 0 && step + 1 < side)
        slopes(axis, i) = weights[i + stride] - weights[i - stride];
    }
  }
  return slopes;
}

}  // namespace

Fronts function_front_candidates(const FunctionSpace& function, FrontScores scores,
                                 arma::vec weights, const Fronts& known) {
  for (const Front& front : known) {
    arma::vec sides =
        function.restriction.times(sides_at(front.levels(function.restriction.points())));
    sides = arma::normalise(sides - mean_of(sides));
    weights -= arma::dot(sides, weights) * sides;
  }
  const Parameter& unknown = *function.unknown;
  Fronts found =
      candidate_fronts(std::move(scores), {weights, slopes_of_weights(unknown, weights)},
                       {Box::around(function.centers), unknown.axes, function.centers}, known,
                       unknown.fronts.value_or(limits::kFronts) - count_of(known));
  for (Front& front : found)
    front = front.with_steepness(std::min(front.steepness(), function.usual_steepness()));
  return found;
}

// The height is between the first layers of weights that are clear of the front.
FunctionFront describe_function_front(const FunctionSpace& function, const Front& front,
                                      const Inferred& inferred) {
  const Parameter& unknown = *function.unknown;
  const arma::vec levels = front.levels(function.centers);
  const arma::uvec beside = rows_along(front, function.centers);
  arma::vec squares(beside.n_elem);
  for (int k = 0; k < count_of(front.axes); ++k) {
    const arma::vec& knots = unknown.table().knots[k];
    squares += arma::square((knots[1] - knots[0]) *
                            front.term_slopes(function.centers.cols(beside), k) * front.weights);
  }
  const double level_per_cell = std::sqrt(median_of(squares));
  arma::vec contrast(levels.n_elem);
  for (const double side : {-1, 1}) {
    const double clear =
        std::min(kClearOfFront + kCellsOfOvershoot * level_per_cell, arma::max(side * levels));
    const arma::uvec layer = arma::uvec(arma::stable_sort_index(arma::abs(side * levels - clear)))
                                 .head(beside.n_elem / 2);
    contrast(layer) += side / count_of(layer);
  }
  const MeanAndStd height{
      arma::dot(contrast, inferred.z(unknown.span())),
      std::sqrt(std::abs(
          arma::dot(contrast, inferred.covariance(unknown.span(), unknown.span()) * contrast)))};
  FoundFront found = describe_front(front, function.centers, height);
  if (!unknown.is_added()) found.scale = unknown.range ? "log odds" : "logarithm";
  found.unknown = unknown.name;
  found.is_jump = kCellsOfJump * level_per_cell > 2 * kFrontEdge;
  const arma::vec sides = mean_sides(front, function.restriction.points());
  return {found, front, function.restriction.times(sides), height.mean / 2};
}

}  // namespace nngp::inline inverse
