#include "solve/adaptive.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "sampling/designs.h"

namespace nngp {
inline double envd(const char* n, double d) {
  const char* v = getenv(n);
  return v ? atof(v) : d;
}
namespace {

constexpr int kProbesPerGap = 3;
constexpr int kCandidatesPerPoint = 8;
// Half the spacing, roughly, within this share of the width from a wall.
const double kWallLayer = envd("WALL", 0.01);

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

// The slope vanishes at every extremum, where the curvature still needs points.
void smooth(Vector& density) {
  const int kPasses = envd("SMOOTH", 40);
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
Vector wall_density(const Matrix& probes) {
  Vector density(probes.cols(), 1);
  for (int i = 0; i < probes.cols(); ++i) {
    for (const double x : probes.col(i))
      density[i] /= std::sqrt((x + kWallLayer) * (1 - x + kWallLayer));
  }
  return density;
}

}  // namespace

Adaptation adapt_points(const Box& box, int count, double share, const Sampler& u,
                        const Matrix& previous) {
  const bool line = box.dimension() == 1;
  const Matrix probes =
      line ? probes_between(box, previous) : halton(box.dimension(), kCandidatesPerPoint * count);
  const Matrix places = box.from_unit(probes);
  Vector monitor = slopes_at(box, u, places);
  const ConstSpan steepest = places.col(
      static_cast<int>(std::max_element(monitor.begin(), monitor.end()) - monitor.begin()));
  for (double& value : monitor) value = std::sqrt(value);
  if (line) smooth(monitor);

  Vector density(monitor.size());
  const Vector walls = wall_density(probes);
  add_scaled(density, (1 - share) / integral_over(probes, walls), walls);
  const double total = integral_over(probes, monitor);
  if (total > 0) add_scaled(density, share / total, monitor);
  return {line
              ? box.from_unit(equidistribute(probes.values(), density, count + 2).columns(1, count))
              : places.columns(spread_by_density(probes, density, count)),
          Vector(steepest.begin(), steepest.end())};
}

double adaptive_share(const KernelSpec& kernel) {
  return kernel_type(kernel.name).has_center ? envd("SHARE", 0.7) : envd("SHARE0", 0.1);
}

}  // namespace nngp
