#include "problem/placement.h"

#include <algorithm>
#include <cmath>

#include "geometry/designs.h"

namespace nngp {
namespace {

// A grid of `side` points per axis on a face of the unit cube.
arma::mat unit_face(int dimension, Face face, int side) {
  const arma::mat grid = even_grid(dimension - 1, side);
  const arma::rowvec level(grid.n_cols, arma::fill::value(face.upper ? 1 : 0));
  return arma::join_cols(grid.head_rows(face.axis), level, grid.tail_rows(grid.n_rows - face.axis));
}

int face_side(int dimension, int count) {
  return dimension == 1 ? 1 : grid_side(dimension - 1, count);
}

bool is_start_face(const Problem& problem, Face face) {
  return problem.u().initial && face == Face{problem.time_axis(), false};
}

// Whether the initial values, or an earlier entry on another face, hold at this point.
bool is_taken(const Problem& problem, int index, const arma::vec& unit_point) {
  const Face own = problem.boundary[index].face;
  if (is_start_face(problem, own)) return false;
  const int time_axis = problem.time_axis();
  if (problem.u().initial && !problem.marching() && unit_point[time_axis] == 0) return true;
  const auto covers = [&](const FaceCondition& other) {
    const double position = unit_point[other.face.axis];
    return other.face.axis != own.axis &&
           (position == (other.face.upper ? 1 : 0) || (other.periodic() && position == 1));
  };
  return std::any_of(problem.boundary.begin(), problem.boundary.begin() + index, covers);
}

}  // namespace

arma::mat sample_box(const Box& box, int count, Sampling sampling, Random& random) {
  const int dimension = box.dimension();
  if (sampling == Sampling::kGrid)
    return box.from_unit(even_grid(dimension, grid_side(dimension, count)));
  return box.from_unit(sampling == Sampling::kLatinHypercube
                           ? latin_hypercube(dimension, count, random)
                           : halton(dimension, count));
}

arma::mat interior_points(const Box& box, int count, Sampling sampling, Random& random) {
  if (sampling != Sampling::kGrid) return sample_box(box, count, sampling, random);
  return box.from_unit(inner_grid(box.dimension(), grid_side(box.dimension(), count)));
}

Adaptation adapt_points(const Problem& problem, const KernelSpec& kernel, int count,
                        const Sampler& u, const arma::mat& previous) {
  std::vector<int> walled;
  for (int axis = 0; axis < problem.space.dimension(); ++axis) {
    if (!problem.is_periodic(axis)) walled.push_back(axis);
  }
  // A stationary kernel has the same resolution everywhere, so uneven points gain it little.
  const double share = has_center(kernel) ? 0.7 : 0.1;
  const auto slope = [&](int axis, const arma::mat& points) { return u({axis, -1}, points); };
  return adapt_in_box(problem.space.box, walled, count, {slope, share}, previous);
}

arma::mat start_points(const Problem& problem, int count) {
  const int dimension = problem.space.dimension();
  return problem.space.box.from_unit(
      unit_face(dimension, {problem.time_axis(), false}, face_side(dimension, count)));
}

std::vector<arma::mat> boundary_points(const Problem& problem, const PointCounts& counts) {
  const int dimension = problem.space.dimension();
  std::vector<Face> faces;
  for (const FaceCondition& condition : problem.boundary) {
    if (is_start_face(problem, condition.face)) continue;
    if (std::find(faces.begin(), faces.end(), condition.face) == faces.end())
      faces.push_back(condition.face);
  }
  std::vector<arma::mat> sets;
  for (int index = 0; index < count_of(problem.boundary); ++index) {
    const Face face = problem.boundary[index].face;
    int side = face_side(dimension, counts.initial);
    if (!is_start_face(problem, face) && dimension > 1) {
      // Each face has its share of the cells; the points on its edges are shared with others.
      const auto position =
          static_cast<int>(std::find(faces.begin(), faces.end(), face) - faces.begin());
      side = face_side(dimension, (counts.boundary + position) / count_of(faces)) + 1;
    }
    const arma::mat grid = unit_face(dimension, face, side);
    std::vector<uword> kept;
    for (uword i = 0; i < grid.n_cols; ++i) {
      if (!is_taken(problem, index, grid.col(i))) kept.push_back(i);
    }
    sets.push_back(problem.space.box.from_unit(grid.cols(arma::uvec(kept))));
  }
  return sets;
}

PointCounts scaled_counts(const PointCounts& counts, int dimension, double factor) {
  const double on_faces = std::pow(factor, (dimension - 1.0) / dimension);
  return {static_cast<int>(std::ceil(counts.interior * factor)),
          static_cast<int>(std::ceil(counts.boundary * on_faces)),
          static_cast<int>(std::ceil(counts.initial * on_faces))};
}

double design_size(int dimension, int count, Sampling sampling) {
  return sampling == Sampling::kGrid ? std::pow(grid_side(dimension, count), dimension) : count;
}

arma::mat test_points(const Problem& problem, const PointSettings& settings) {
  if (settings.test_table) return settings.test_table->points;
  const int dimension = problem.space.dimension();
  if (dimension == 0) return arma::zeros(0, 1);
  return problem.space.box.from_unit(settings.test_per_axis > 0
                                         ? even_grid(dimension, settings.test_per_axis)
                                         : halton(dimension, kHaltonTestPoints, settings.train));
}

}  // namespace nngp
