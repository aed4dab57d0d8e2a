#include "geometry/adaptive.h"

#include <algorithm>
#include <cmath>

#include "geometry/designs.h"

namespace nngp::inline geometry {
namespace {

// A front can lie anywhere between two points, so each gap is probed inside.
constexpr int kProbesPerGap = 3;
// Enough to choose from that the densest place still has some left.
constexpr int kCandidatesPerPoint = 8;
// The density stops rising within this share of the width from a wall.
constexpr double kWallLayer = 0.01;
// Every pair is compared, and two million pairs take a few milliseconds.
constexpr uword kMostSamplesForSlopes = 2000;
// So that rounding does not break ties.
constexpr double kClearlySteeper = 1 + 1e-6;

// |∇u| on the unit cube.
arma::vec slopes_at(const Box& box, const Steepness& steepness, const arma::mat& points) {
  arma::vec slopes(points.n_cols);
  for (int axis = 0; axis < box.dimension(); ++axis)
    slopes = arma::hypot(slopes, box.width(axis) * steepness.slope(axis, points));
  return slopes;
}

// Rising nodes from 0 to 1 that subdivide the gaps between the previous points.
arma::mat probes_between(const Box& box, const arma::mat& previous) {
  const arma::vec edges = arma::unique(
      arma::join_cols(arma::vec{0, 1}, (arma::vectorise(previous) - box.lower[0]) / box.width(0)));
  arma::mat nodes(1, 1 + kProbesPerGap * (edges.n_elem - 1));
  for (uword gap = 0; gap + 1 < edges.n_elem; ++gap) {
    for (int k = 1; k <= kProbesPerGap; ++k)
      nodes[gap * kProbesPerGap + k] =
          std::lerp(edges[gap], edges[gap + 1], static_cast<double>(k) / kProbesPerGap);
  }
  return nodes;
}

// On a line, the top of the parabola through the highest value and its neighbours.
arma::vec peak_of(const arma::mat& places, const arma::vec& values) {
  const uword top = values.index_max();
  arma::vec peak = places.col(top);
  if (places.n_rows > 1 || top == 0 || top == places.n_cols - 1) return peak;
  const double left = peak[0] - places(0, top - 1);
  const double right = places(0, top + 1) - peak[0];
  const double rise = (values[top] - values[top - 1]) / left;
  const double fall = (values[top] - values[top + 1]) / right;
  if (rise + fall > 0) peak[0] += (rise * right - fall * left) / (2 * (rise + fall));
  return peak;
}

// The slope vanishes at every extremum, where the curvature still needs points.
void smooth(arma::vec& density) {
  constexpr int kPasses = 40;  // a blur of √(40 / 2) probes, or a gap and a half
  const uword size = density.n_elem;
  arma::vec padded(size + 2);
  for (int pass = 0; pass < kPasses; ++pass) {
    padded.subvec(1, size) = density;
    padded.front() = density.front();
    padded.back() = density.back();
    density = (padded.head(size) + 2 * padded.subvec(1, size) + padded.tail(size)) / 4;
  }
}

double integral_over(const arma::mat& probes, const arma::vec& density) {
  return probes.n_rows > 1 ? mean_of(density) : arma::as_scalar(arma::trapz(probes.t(), density));
}

// A softened Chebyshev density, since interpolation is weakest at the ends.
arma::vec wall_density(const std::vector<int>& walled, const arma::mat& probes) {
  arma::vec density(probes.n_cols, arma::fill::ones);
  for (const int axis : walled) {
    const arma::vec x = probes.row(axis).t();
    density /= arma::sqrt((x + kWallLayer) % (1 - x + kWallLayer));
  }
  return density;
}

}  // namespace

Adaptation adapt_in_space(const Space& space, const std::vector<int>& walled, int count,
                          const Steepness& steepness, const arma::mat& previous) {
  const Box& box = space.box;
  const bool line = box.dimension() == 1;
  arma::mat probes;
  const arma::mat places = space.filled(kCandidatesPerPoint * count, [&](int size) {
    return probes = line ? probes_between(box, previous) : halton(box.dimension(), size);
  });
  if (space.shape) probes = (places.each_col() - box.lower).eval().each_col() / box.widths();
  const arma::vec slopes = slopes_at(box, steepness, places);
  arma::vec monitor = arma::sqrt(slopes);
  if (line) smooth(monitor);

  arma::vec density = wall_density(walled, probes);
  density *= (1 - steepness.share) / integral_over(probes, density);
  const double total = integral_over(probes, monitor);
  if (total > 0) density += steepness.share / total * monitor;

  const arma::vec steepest = peak_of(places, slopes);
  if (!line) return {places.cols(spread_by_density(probes, density, count)), steepest};
  return {box.from_unit(equidistribute(probes.t(), density, count + 2).cols(1, count)), steepest};
}

arma::vec steepest_place(const Box& box, const arma::mat& points, const arma::vec& values) {
  arma::vec widths = box.widths();
  widths.replace(0, 1);
  arma::vec place;
  double steepest = 0;
  for (uword i = 0; i < std::min(points.n_cols, kMostSamplesForSlopes); ++i) {
    for (uword j = 0; j < i; ++j) {
      const double distance =
          std::sqrt(arma::accu(arma::square((points.col(i) - points.col(j)) / widths)));
      const double rise = std::abs(values[i] - values[j]);
      if (distance == 0 || rise <= kClearlySteeper * steepest * distance) continue;
      steepest = rise / distance;
      place = points.col(i) + (points.col(j) - points.col(i)) / 2;
    }
  }
  return place;
}

}  // namespace nngp::inline geometry
