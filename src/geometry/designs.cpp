#include "geometry/designs.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace nngp {
namespace {

Matrix tensor_grid(int dimension, const Vector& ticks) {
  const int side = count_of(ticks);
  Matrix points(dimension, static_cast<int>(std::lround(std::pow(side, dimension))));
  for (int i = 0; i < points.cols(); ++i) {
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

Matrix halton_points(int dimension, int count, int skip, bool scrambled) {
  const std::vector<int> bases = first_primes(dimension);
  Matrix points(dimension, count);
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

Matrix even_grid(int dimension, int per_axis) {
  Vector ticks(per_axis, 0.5);
  for (int i = 0; i < per_axis && per_axis > 1; ++i) ticks[i] = i / (per_axis - 1.0);
  return tensor_grid(dimension, ticks);
}

Matrix inner_grid(int dimension, int per_axis) {
  Vector ticks(per_axis);
  for (int i = 0; i < per_axis; ++i) ticks[i] = (i + 1.0) / (per_axis + 1);
  return tensor_grid(dimension, ticks);
}

int grid_side(int dimension, int count) {
  return std::max(1, static_cast<int>(std::lround(std::pow(count, 1.0 / dimension))));
}

Matrix halton(int dimension, int count, int skip) {
  return halton_points(dimension, count, skip, false);
}

Matrix scrambled_halton(int dimension, int count) {
  return halton_points(dimension, count, 0, true);
}

Matrix latin_hypercube(int dimension, int count, Random& random) {
  Matrix points(dimension, count);
  for (int axis = 0; axis < dimension; ++axis) {
    const std::vector<int> cells = random.permutation(count);
    for (int i = 0; i < count; ++i) points(axis, i) = (cells[i] + random.uniform()) / count;
  }
  return points;
}

Matrix equidistribute(ConstSpan nodes, ConstSpan density, int count) {
  Vector mass(nodes.size(), 0);
  for (size_t i = 1; i < nodes.size(); ++i) {
    mass[i] = mass[i - 1] + (nodes[i] - nodes[i - 1]) * (density[i] + density[i - 1]) / 2;
  }
  Matrix points = even_grid(1, count);
  size_t cell = 1;
  for (double& point : points.values()) {
    const double wanted = point * mass.back();
    while (cell + 1 < nodes.size() && mass[cell] < wanted) ++cell;
    const double share = (wanted - mass[cell - 1]) / (mass[cell] - mass[cell - 1]);
    point = std::lerp(nodes[cell - 1], nodes[cell], share);
  }
  return points;
}

std::vector<int> spread_by_density(const Matrix& candidates, ConstSpan density, int count) {
  Vector weight(density.size());
  for (size_t i = 0; i < weight.size(); ++i) {
    weight[i] = std::pow(density[i], 2.0 / candidates.rows());
  }
  Vector clearance(weight.size(), kInfinity);
  std::vector<int> chosen;
  while (count_of(chosen) < std::min(count, candidates.cols())) {
    const auto farthest = std::max_element(clearance.begin(), clearance.end());
    chosen.push_back(static_cast<int>(farthest - clearance.begin()));
    for (int i = 0; i < candidates.cols(); ++i) {
      double squared = 0;
      for (int axis = 0; axis < candidates.rows(); ++axis) {
        const double gap = candidates(axis, i) - candidates(axis, chosen.back());
        squared += gap * gap;
      }
      clearance[i] = std::min(clearance[i], weight[i] * squared);
    }
  }
  return chosen;
}

}  // namespace nngp
