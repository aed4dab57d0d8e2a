#include "problem/placement.h"

#include <algorithm>
#include <cmath>

#include "geometry/designs.h"

namespace nngp {
namespace {

constexpr int kMostSamplesForSlopes = 2000;
// So that rounding does not break ties.
constexpr double kClearlySteeper = 1 + 1e-6;

// A grid of `side` points per axis on a face of the unit cube.
Matrix unit_face(int dimension, Face face, int side) {
  const Matrix grid = even_grid(dimension - 1, side);
  Matrix points(dimension, grid.cols(), face.upper ? 1 : 0);
  for (int i = 0; i < grid.cols(); ++i) {
    for (int k = 0; k < grid.rows(); ++k) points(k < face.axis ? k : k + 1, i) = grid(k, i);
  }
  return points;
}

int face_side(int dimension, int count) {
  return dimension == 1 ? 1 : grid_side(dimension - 1, count);
}

bool is_start_face(const Problem& problem, Face face) {
  return problem.initial && face == Face{problem.time_axis(), false};
}

// Whether the initial values, or an earlier entry on another face, hold at this point.
bool is_taken(const Problem& problem, int index, ConstSpan unit_point) {
  const Face own = problem.boundary[index].face;
  if (is_start_face(problem, own)) return false;
  const int time_axis = problem.time_axis();
  if (problem.initial && !problem.marching() && unit_point[time_axis] == 0) return true;
  const auto covers = [&](const FaceCondition& other) {
    const double position = unit_point[other.face.axis];
    return other.face.axis != own.axis &&
           (position == (other.face.upper ? 1 : 0) || (other.periodic() && position == 1));
  };
  return std::any_of(problem.boundary.begin(), problem.boundary.begin() + index, covers);
}

}  // namespace

Matrix sample_box(const Box& box, int count, Sampling sampling, Random& random) {
  const int dimension = box.dimension();
  if (sampling == Sampling::kGrid)
    return box.from_unit(even_grid(dimension, grid_side(dimension, count)));
  return box.from_unit(sampling == Sampling::kLatinHypercube
                           ? latin_hypercube(dimension, count, random)
                           : halton(dimension, count));
}

Matrix interior_points(const Box& box, int count, Sampling sampling, Random& random) {
  if (sampling != Sampling::kGrid) return sample_box(box, count, sampling, random);
  return box.from_unit(inner_grid(box.dimension(), grid_side(box.dimension(), count)));
}

Matrix face_points(const Box& box, Face face, int count) {
  return box.from_unit(unit_face(box.dimension(), face, face_side(box.dimension(), count)));
}

std::vector<Matrix> boundary_points(const Problem& problem, int count, int initial_count) {
  const int dimension = problem.space.dimension();
  std::vector<Face> faces;
  for (const FaceCondition& condition : problem.boundary) {
    if (is_start_face(problem, condition.face)) continue;
    if (std::find(faces.begin(), faces.end(), condition.face) == faces.end())
      faces.push_back(condition.face);
  }
  std::vector<Matrix> sets;
  for (int index = 0; index < count_of(problem.boundary); ++index) {
    const Face face = problem.boundary[index].face;
    int side = face_side(dimension, initial_count);
    if (!is_start_face(problem, face) && dimension > 1) {
      // Each face has its share of the cells; the points on its edges are shared with others.
      const auto position =
          static_cast<int>(std::find(faces.begin(), faces.end(), face) - faces.begin());
      side = face_side(dimension, (count + position) / count_of(faces)) + 1;
    }
    const Matrix grid = unit_face(dimension, face, side);
    std::vector<int> kept;
    for (int i = 0; i < grid.cols(); ++i) {
      if (!is_taken(problem, index, grid.col(i))) kept.push_back(i);
    }
    sets.push_back(problem.space.box.from_unit(grid.columns(kept)));
  }
  return sets;
}

PointSettings scaled_points(PointSettings points, int dimension, double factor) {
  const double on_faces = std::pow(factor, (dimension - 1.0) / dimension);
  points.interior = static_cast<int>(std::ceil(points.interior * factor));
  points.boundary = static_cast<int>(std::ceil(points.boundary * on_faces));
  points.initial = static_cast<int>(std::ceil(points.initial * on_faces));
  return points;
}

Matrix test_points(const Problem& problem, const PointSettings& settings) {
  if (settings.test_table) return settings.test_table->points;
  const int dimension = problem.space.dimension();
  return problem.space.box.from_unit(settings.test_per_axis > 0
                                         ? even_grid(dimension, settings.test_per_axis)
                                         : halton(dimension, kHaltonTestPoints, settings.train));
}

Vector steepest_place(const Box& box, const Samples& samples) {
  const int count = std::min(samples.size(), kMostSamplesForSlopes);
  Vector place;
  double steepest = 0;
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < i; ++j) {
      double squared = 0;
      for (int axis = 0; axis < box.dimension(); ++axis) {
        const double gap = samples.points(axis, i) - samples.points(axis, j);
        if (gap != 0) squared += (gap / box.width(axis)) * (gap / box.width(axis));
      }
      const double rise = std::abs(samples.values[i] - samples.values[j]);
      if (squared == 0 || rise <= kClearlySteeper * steepest * std::sqrt(squared)) continue;
      steepest = rise / std::sqrt(squared);
      place.assign(samples.points.col(i).begin(), samples.points.col(i).end());
      add_scaled(place, 0.5, difference(samples.points.col(j), place));
    }
  }
  return place;
}

}  // namespace nngp
