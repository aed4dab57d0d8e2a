#include "problem/answer/found_front.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "geometry/designs.h"

namespace nngp::inline problem {
namespace {

// Points a side of the grid on which a curve is traced: a few pixels apart.
constexpr int kTracingSide = 129;

MeanAndStd summary_of(const arma::vec& values) { return {mean_of(values), spread_of(values)}; }

// For each draw, the median of |∇u| over the points.
arma::vec slopes_of_draws(const Front& front, const arma::mat& points) {
  arma::mat squares(points.n_cols, front.draws.n_cols);
  for (int k = 0; k < count_of(front.axes); ++k)
    squares += arma::square(front.term_slopes(points, k) * front.draws);
  return arma::sqrt(arma::median(squares)).t();
}

// The offset of each draw is taken on the normal through the middle of the rows beside the front,
// so that its std does not depend on where the origin is.
void place_flat_front(const Front& front, const arma::mat& beside, FoundFront& found) {
  const arma::mat normals =
      front.draws.tail_rows(front.axes.size()).eval().each_col() / (front.box.widths() / 2);
  found.direction = arma::normalise(arma::sum(arma::normalise(normals), 1));
  if (found.direction[arma::abs(found.direction).index_max()] < 0) {
    found.direction *= -1;
    found.height.mean *= -1;
  }
  const arma::vec middle = arma::mean(beside, 1);
  const arma::vec offsets =
      arma::dot(found.direction, middle(arma::conv_to<arma::uvec>::from(front.axes))) -
      ((front.terms(middle) * front.draws) / (found.direction.t() * normals)).t();
  found.offset = summary_of(offsets);
  // On average, the k-th of n draws has k / (n + 1) of the posterior below it.
  const arma::vec sorted = arma::sort(offsets);
  const auto quantile = [&](double share) {
    const double rank = std::clamp(share * (count_of(sorted) + 1) - 1, 0.0, count_of(sorted) - 1.0);
    return std::lerp(sorted[static_cast<uword>(rank)], sorted[static_cast<uword>(std::ceil(rank))],
                     rank - std::floor(rank));
  };
  found.offset_interval = {quantile(0.025), quantile(0.975)};
}

// Marching triangles: in each half of a cell where u changes sign, the piece between two edges.
arma::mat traced(const Front& front) {
  const arma::mat places = front.box.from_unit(even_grid(2, kTracingSide));
  const arma::vec levels = Front{{0, 1}, front.box, front.degree, front.weights}.levels(places);
  std::vector<double> ends;
  const auto cut = [&](const std::array<int, 3>& corners) {
    for (int k = 0; k < 3; ++k) {
      const int from = corners[k];
      const int to = corners[(k + 1) % 3];
      if ((levels[from] > 0) == (levels[to] > 0)) continue;
      const double share = levels[from] / (levels[from] - levels[to]);
      for (const uword axis : {0, 1})
        ends.push_back(std::lerp(places(axis, from), places(axis, to), share));
    }
  };
  for (int corner = 0; corner < kTracingSide * (kTracingSide - 1); ++corner) {
    if ((corner + 1) % kTracingSide == 0) continue;
    cut({corner, corner + 1, corner + kTracingSide});
    cut({corner + 1, corner + kTracingSide, corner + kTracingSide + 1});
  }
  return arma::reshape(arma::vec(ends), 4, ends.size() / 4);
}

}  // namespace

bool comes_before(const FoundFront& a, const FoundFront& b) {
  const auto key = [](const FoundFront& front) {
    const bool lone = front.axes.size() == 1;
    return std::tuple(front.unknown, !lone, lone ? front.axes[0] : 0, lone ? front.offset.mean : 0);
  };
  return key(a) < key(b);
}

FoundFront describe_front(const Front& front, const arma::mat& points, MeanAndStd height) {
  const arma::mat beside = points.cols(rows_along(front, points));
  const arma::urowvec has_row_within =
      arma::any(arma::abs(front.terms(points) * front.draws) < kFrontEdge);
  FoundFront found{
      front.axes, front.degree, 2 * arma::accu(has_row_within) < front.draws.n_cols,
      height,     "",           summary_of(2 * kFrontEdge / slopes_of_draws(front, beside))};
  if (front.degree == 1) {
    place_flat_front(front, beside, found);
  } else {
    found.height.mean = std::abs(height.mean);
  }
  if (front.axes.size() == 2) found.pieces = traced(front);
  return found;
}

}  // namespace nngp::inline problem
