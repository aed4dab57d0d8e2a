#include "problem/adaptive.h"

#include <algorithm>
#include <cmath>

#include "geometry/designs.h"

namespace nngp {
namespace {

constexpr int kProbesPerGap = 3;
constexpr int kCandidatesPerPoint = 8;
// The density stops rising within this share of the width from a wall.
constexpr double kWallLayer = 0.01;

// |∇u| on the unit cube.
Vector slopes_at(const Box& box, const Sampler& u, const Matrix& points) {
  Vector slopes(points.cols());
  for (int axis = 0; axis < box.dimension(); ++axis) {
    const Vector along = u({axis, -1}, points);
    for (size_t i = 0; i < slopes.size(); ++i)
      slopes[i] = std::hypot(slopes[i], along[i] * box.width(axis));
  }
  return slopes;
}

// Rising nodes from 0 to 1 that subdivide the gaps between the previous points.
Matrix probes_between(const Box& box, const Matrix& previous) {
  Vector edges{0, 1};
  for (const double x : previous.values()) edges.push_back((x - box.lower[0]) / box.width(0));
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  Vector nodes{0};
  for (size_t gap = 1; gap < edges.size(); ++gap) {
    for (int k = 1; k <= kProbesPerGap; ++k) {
      nodes.push_back(
          std::lerp(edges[gap - 1], edges[gap], static_cast<double>(k) / kProbesPerGap));
    }
  }
  return {1, count_of(nodes), nodes};
}

// On a line, the top of the parabola through the highest value and its neighbours.
Vector peak_of(const Matrix& places, const Vector& values) {
  const auto top = static_cast<int>(std::ranges::max_element(values) - values.begin());
  Vector peak(places.col(top).begin(), places.col(top).end());
  if (places.rows() > 1 || top == 0 || top == places.cols() - 1) return peak;
  const double left = peak[0] - places(0, top - 1);
  const double right = places(0, top + 1) - peak[0];
  const double rise = (values[top] - values[top - 1]) / left;
  const double fall = (values[top] - values[top + 1]) / right;
  if (rise + fall > 0) peak[0] += (rise * right - fall * left) / (2 * (rise + fall));
  return peak;
}

// The slope vanishes at every extremum, where the curvature still needs points.
void smooth(Vector& density) {
  constexpr int kPasses = 40;
  for (int pass = 0; pass < kPasses; ++pass) {
    double before = density[0];
    for (size_t i = 0; i < density.size(); ++i) {
      const double here = density[i];
      density[i] = (before + 2 * here + density[std::min(i + 1, density.size() - 1)]) / 4;
      before = here;
    }
  }
}

double integral_over(const Matrix& probes, ConstSpan density) {
  if (probes.rows() > 1) return mean_of(density);
  double sum = 0;
  for (int i = 1; i < probes.cols(); ++i) {
    sum += (probes(0, i) - probes(0, i - 1)) * (density[i] + density[i - 1]) / 2;
  }
  return sum;
}

// A softened Chebyshev density, since interpolation is weakest at the ends.
Vector wall_density(const Problem& problem, const Matrix& probes) {
  Vector density(probes.cols(), 1);
  for (int axis = 0; axis < probes.rows(); ++axis) {
    const auto wraps = [&](const FaceCondition& c) { return c.periodic() && c.face.axis == axis; };
    if (std::ranges::any_of(problem.boundary, wraps)) continue;
    for (int i = 0; i < probes.cols(); ++i) {
      density[i] /= std::sqrt((probes(axis, i) + kWallLayer) * (1 - probes(axis, i) + kWallLayer));
    }
  }
  return density;
}

// A stationary kernel has the same resolution everywhere, so uneven points gain it little.
double adaptive_share(const KernelSpec& kernel) {
  return kernel_type(kernel.name).has_center ? 0.7 : 0.1;
}

}  // namespace

Adaptation adapt_points(const Problem& problem, const KernelSpec& kernel, int count,
                        const Sampler& u, const Matrix& previous) {
  const Box& box = problem.space.box;
  const double share = adaptive_share(kernel);
  const bool line = box.dimension() == 1;
  const Matrix probes =
      line ? probes_between(box, previous) : halton(box.dimension(), kCandidatesPerPoint * count);
  const Matrix places = box.from_unit(probes);
  Vector monitor = slopes_at(box, u, places);
  const Vector steepest = peak_of(places, monitor);
  for (double& value : monitor) value = std::sqrt(value);
  if (line) smooth(monitor);

  Vector density(monitor.size());
  const Vector walls = wall_density(problem, probes);
  add_scaled(density, (1 - share) / integral_over(probes, walls), walls);
  const double total = integral_over(probes, monitor);
  if (total > 0) add_scaled(density, share / total, monitor);
  return {line
              ? box.from_unit(equidistribute(probes.values(), density, count + 2).columns(1, count))
              : places.columns(spread_by_density(probes, density, count)),
          steepest};
}

}  // namespace nngp
