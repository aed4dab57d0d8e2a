#include "inverse/function/fronts.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "geometry/adaptive.h"

namespace nngp::inline inverse {
namespace {

// Beyond this level a front has made all but a five-hundredth of its rise.
constexpr double kClearOfFront = 3.1;
// A smooth estimate spreads a jump over a few cells. A slope is fitted to the weights within so
// many, and the next front is sought beyond them.
constexpr double kCellsOfFront = 2.5;
// A start is this many times softer than the spline allows, so that the data can move it.
constexpr double kSoftening = 2;
// A cubic spline spreads even a jump over nearly two cells, so it cannot tell one from a front
// that is narrower than this.
constexpr double kCellsOfJump = 3;

struct Seed {
  Front flat;
  double level;  // of the function there
};

// Where the `open` weights are steepest. It closes those nearby.
std::optional<Seed> next_seed(const FunctionSpace& function, const arma::vec& weights,
                              arma::uvec& open) {
  const arma::uvec rows = arma::find(open);
  const arma::vec place =
      steepest_place(Box::around(function.places), function.places.cols(rows), weights(rows));
  if (place.empty()) return std::nullopt;
  const arma::uvec near = arma::find(arma::sum(arma::square(function.places.each_col() - place),
                                               0) < std::pow(kCellsOfFront * function.cell(), 2));
  open(near).zeros();
  const double level = mean_of(weights(near));
  const Front flat = fitted_front(Box::around(function.centers), function.unknown->axes, 1,
                                  function.centers.cols(near), weights(near) - level);
  return Seed{flat.with_steepness(function.usual_steepness() / kSoftening), level};
}

}  // namespace

std::vector<Fronts> front_proposals(const FunctionSpace& function, const arma::vec& weights,
                                    const Fronts& known) {
  arma::uvec open = arma::ones<arma::uvec>(weights.n_elem);
  for (const Front& front : known)
    open %= arma::abs(front.levels(function.centers)) > kClearOfFront;
  std::vector<Fronts> proposals;
  const auto propose = [&](const Fronts& more) {
    proposals.push_back(known);
    std::ranges::copy(more, std::back_inserter(proposals.back()));
  };
  const std::optional<Seed> first = next_seed(function, weights, open);
  if (!first) return {};
  propose({first->flat});
  if (function.unknown->axes.size() == 1) {
    // Either edge of a pulse gains little without the other.
    if (const std::optional<Seed> second = next_seed(function, weights, open))
      propose({first->flat, second->flat});
    return proposals;
  }
  for (const int degree : {2, 4}) {
    const Front contour =
        fitted_front(Box::around(function.centers), function.unknown->axes, degree,
                     function.centers, arma::sign(weights - first->level));
    propose({contour.with_steepness(function.usual_steepness() / kSoftening)});
  }
  return proposals;
}

// The height is between the first layers of weights that are clear of the front.
FunctionFront describe_function_front(const FunctionSpace& function, const Front& front,
                                      const Inferred& inferred) {
  const Parameter& unknown = *function.unknown;
  const arma::vec levels = front.levels(function.centers);
  const arma::uvec beside = rows_along(front, function.centers);
  arma::vec contrast(levels.n_elem);
  for (const double side : {-1, 1}) {
    const double clear = std::min(kClearOfFront, arma::max(side * levels));
    const arma::uvec layer = arma::uvec(arma::stable_sort_index(arma::abs(side * levels - clear)))
                                 .head(beside.n_elem / 2);
    contrast(layer) += side / count_of(layer);
  }
  const MeanAndStd height{
      arma::dot(contrast, inferred.z(unknown.span())),
      std::sqrt(std::abs(
          arma::dot(contrast, inferred.covariance(unknown.span(), unknown.span()) * contrast)))};
  FoundFront found = describe_front(front, function.centers, height);
  found.logarithmic = !unknown.is_added();
  found.unknown = unknown.name;
  arma::vec squares(beside.n_elem);  // of the change of the level over a cell
  for (int k = 0; k < count_of(front.axes); ++k) {
    const arma::vec& knots = unknown.table().knots[k];
    squares += arma::square((knots[1] - knots[0]) *
                            front.term_slopes(function.centers.cols(beside), k) * front.weights);
  }
  found.is_jump = kCellsOfJump * std::sqrt(median_of(squares)) > 2 * kFrontEdge;
  return {found, sides_at(levels)};
}

}  // namespace nngp::inline inverse
