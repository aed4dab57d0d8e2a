#include "problem/placement.h"

#include <algorithm>
#include <cmath>

#include "geometry/designs.h"
#include "geometry/shape/walls.h"
#include "problem/wall_conditions.h"

namespace nngp::inline problem {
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

// With the walls, but none of the slack that points read from text are given.
arma::mat strictly_inside(const Shape& shape, const arma::mat& points) {
  return points.cols(columns_where(points, shape.dimension(), [&](const Place& place) {
    const std::optional<Place> inside = shape.snapped(place);
    return inside && distance_between(*inside, place) < 8 * shape.margin();
  }));
}

// Where time is a coordinate, the same wall points stand at even times after the start.
std::vector<arma::mat> points_on_walls(const Problem& problem, const PointCounts& counts) {
  const Space& space = problem.space;
  const int times = space.dimension() == space.shaped()
                        ? 1
                        : std::max(grid_side(space.shaped(), counts.boundary) / 2, 2);
  const std::vector<WallPoint>& walls =
      space.shape->even_walls(std::max(counts.boundary / times, 1));
  const std::vector<std::vector<Imposed>> imposed = conditions_at(problem, walls);
  std::vector<std::vector<Place>> places(problem.boundary.size());
  for (size_t k = 0; k < walls.size(); ++k) {
    for (const Imposed& one : imposed[k]) places[one.condition].push_back(walls[k].place);
  }
  std::vector<arma::mat> sets;
  for (size_t index = 0; index < places.size(); ++index) {
    arma::mat points = arma::repmat(as_points(places[index], space.shaped()), 1, times);
    if (problem.boundary[index].walls.empty()) {
      points = start_points(problem, counts.initial);
      points.row(space.dimension() - 1)
          .fill((problem.boundary[index].face.upper ? space.box.upper : space.box.lower).back());
    } else if (times > 1) {
      const arma::rowvec levels =
          arma::linspace(space.box.lower.back(), space.box.upper.back(), times + 1).tail(times).t();
      points = arma::join_cols(points, arma::repelem(levels, 1, places[index].size()));
    }
    sets.push_back(std::move(points));
  }
  return sets;
}

}  // namespace

arma::mat sample_space(const Space& space, int count, Sampling sampling, Random& random) {
  const int dimension = space.dimension();
  return space.filled(count, [&](int size) {
    if (sampling == Sampling::kGrid) return even_grid(dimension, grid_side(dimension, size));
    return sampling == Sampling::kLatinHypercube ? latin_hypercube(dimension, size, random)
                                                 : halton(dimension, size);
  });
}

arma::mat interior_points(const Space& space, int count, Sampling sampling, Random& random) {
  if (sampling != Sampling::kGrid) return sample_space(space, count, sampling, random);
  return space.filled(count, [&](int size) {
    return inner_grid(space.dimension(), grid_side(space.dimension(), size));
  });
}

arma::mat probe_points(const Space& space, int count, int skip) {
  return space.filled(count, [&](int size) { return halton(space.dimension(), size, skip); });
}

Adaptation adapt_points(const Problem& problem, const KernelSpec& kernel, int count,
                        const Sampler& u, const arma::mat& previous) {
  std::vector<int> walled;
  for (int axis = problem.space.shaped(); axis < problem.space.dimension(); ++axis) {
    if (!problem.is_periodic(axis)) walled.push_back(axis);
  }
  // A stationary kernel has the same resolution everywhere, so uneven points gain it little.
  const double share = has_center(kernel) ? 0.7 : 0.1;
  const auto slope = [&](int axis, const arma::mat& points) { return u({axis, -1}, points); };
  return adapt_in_space(problem.space, walled, count, {slope, share}, previous);
}

arma::mat start_points(const Problem& problem, int count) {
  const int dimension = problem.space.dimension();
  return problem.space.filled(count, [&](int size) {
    return unit_face(dimension, {problem.time_axis(), false}, face_side(dimension, size));
  });
}

std::vector<arma::mat> boundary_points(const Problem& problem, const PointCounts& counts) {
  if (problem.space.shape) return points_on_walls(problem, counts);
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

arma::mat test_points(const Space& space, const PointSettings& settings) {
  if (settings.test_table) return settings.test_table->points;
  const int dimension = space.dimension();
  if (dimension == 0) return arma::zeros(0, 1);
  if (settings.test_per_axis == 0) return probe_points(space, kHaltonTestPoints, settings.train);
  arma::mat grid = space.box.from_unit(even_grid(dimension, settings.test_per_axis));
  if (!space.shape) return grid;
  const arma::mat inside = strictly_inside(*space.shape, grid);
  // The grid may all but miss a thin shape.
  return static_cast<int>(inside.n_cols) < settings.test_per_axis
             ? arma::join_rows(inside, probe_points(space, settings.test_per_axis))
             : inside;
}

}  // namespace nngp::inline problem
