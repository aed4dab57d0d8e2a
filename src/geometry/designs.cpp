#include "geometry/designs.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace nngp::inline geometry {
namespace {

arma::mat tensor_grid(int dimension, const arma::vec& ticks) {
  const int side = count_of(ticks);
  arma::mat points(dimension, static_cast<int>(std::lround(std::pow(side, dimension))));
  for (uword i = 0; i < points.n_cols; ++i) {
    for (int axis = dimension - 1, rest = i; axis >= 0; --axis, rest /= side) {
      points(axis, i) = ticks[rest % side];
    }
  }
  return points;
}

std::vector<int> first_primes(int count) {
  std::vector<int> primes;
  for (int candidate = 2; count_of(primes) < count; ++candidate) {
    const auto divides = [&](int prime) { return candidate % prime == 0; };
    if (std::none_of(primes.begin(), primes.end(), divides)) primes.push_back(candidate);
  }
  return primes;
}

// The digits of `index`, times `multiplier` modulo the base, mirrored about the point.
double radical_inverse(int index, int base, int multiplier) {
  double numerator = 0;
  double denominator = 1;
  for (; index > 0; index /= base) {
    numerator = numerator * base + index % base * multiplier % base;
    denominator *= base;
  }
  return numerator / denominator;
}

arma::mat halton_points(int dimension, int count, int skip, bool scrambled) {
  const std::vector<int> bases = first_primes(dimension);
  arma::mat points(dimension, count);
  for (int axis = 0; axis < dimension; ++axis) {
    // Multiples of the golden ratio are spread evenly, so axes get unlike multipliers.
    const double share = 0.15 + 0.7 * std::fmod(axis * std::numbers::phi, 1);
    const int multiplier = scrambled ? 1 + static_cast<int>(share * (bases[axis] - 1)) : 1;
    for (int i = 0; i < count; ++i) {
      points(axis, i) = radical_inverse(skip + i + 1, bases[axis], multiplier);
    }
  }
  return points;
}

}  // namespace

arma::mat even_grid(int dimension, int per_axis) {
  arma::vec ticks(per_axis, arma::fill::value(0.5));
  for (int i = 0; i < per_axis && per_axis > 1; ++i) ticks[i] = i / (per_axis - 1.0);
  return tensor_grid(dimension, ticks);
}

arma::mat inner_grid(int dimension, int per_axis) {
  return tensor_grid(dimension, arma::regspace(1, per_axis) / (per_axis + 1));
}

int grid_side(int dimension, int count) {
  return std::max(1, static_cast<int>(std::lround(std::pow(count, 1.0 / dimension))));
}

arma::mat halton(int dimension, int count, int skip) {
  return halton_points(dimension, count, skip, false);
}

arma::mat scrambled_halton(int dimension, int count) {
  return halton_points(dimension, count, 0, true);
}

arma::mat latin_hypercube(int dimension, int count, Random& random) {
  arma::mat points(dimension, count);
  for (int axis = 0; axis < dimension; ++axis) {
    const arma::uvec cells = random.permutation(count);
    for (int i = 0; i < count; ++i)
      points(axis, i) = (static_cast<double>(cells[i]) + random.uniform()) / count;
  }
  return points;
}

arma::mat equidistribute(const arma::vec& nodes, const arma::vec& density, int count) {
  const uword cells = nodes.n_elem - 1;
  arma::vec mass(nodes.n_elem);
  mass.tail(cells) =
      arma::cumsum(arma::diff(nodes) % (density.head(cells) + density.tail(cells)) / 2);
  arma::mat points = even_grid(1, count);
  size_t cell = 1;
  for (double& point : points) {
    const double wanted = point * mass.back();
    while (cell + 1 < nodes.size() && mass[cell] < wanted) ++cell;
    const double share = (wanted - mass[cell - 1]) / (mass[cell] - mass[cell - 1]);
    point = std::lerp(nodes[cell - 1], nodes[cell], share);
  }
  return points;
}

arma::uvec spread_by_density(const arma::mat& candidates, const arma::vec& density, int count) {
  const arma::mat by_axis = candidates.t();
  const arma::vec weight = arma::pow(density, 2.0 / static_cast<double>(candidates.n_rows));
  arma::vec clearance(weight.n_elem, arma::fill::value(kInfinity));
  arma::uvec chosen(std::min<uword>(count, candidates.n_cols));
  for (uword& farthest : chosen) {
    farthest = clearance.index_max();
    clearance = arma::min(
        clearance, weight % arma::sum(arma::square(by_axis.each_row() - by_axis.row(farthest)), 1));
  }
  return chosen;
}

}  // namespace nngp::inline geometry
