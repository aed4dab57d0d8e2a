#include "geometry/quadrature/rules.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/process/parallel.h"
#include "geometry/cloud/cloud.h"

namespace nngp::inline geometry {
namespace {

// The width of a cell, in spacings. Gauss's rule on it errs far less than a stencil of degree 8.
constexpr int kCellSpacings = 5;

struct Nodes {
  std::vector<Place> places;
  std::vector<double> weights;

  void add(const Place& place, double weight) {
    places.push_back(place);
    weights.push_back(weight);
  }
};

// In the order of the cells, however many threads there are.
Quadrature over_cells(const std::vector<Bounds>& cells, int dimension,
                      const std::function<void(const Bounds&, Nodes&)>& fill) {
  constexpr int kCellsAtATime = 16;  // about a millisecond's work
  std::vector<Nodes> parts(cells.size());
  parallel_chunks(count_of(cells), kCellsAtATime, [&](int first, int count) {
    for (int k = first; k < first + count; ++k) fill(cells[k], parts[k]);
  });
  Nodes all;
  for (const Nodes& part : parts) {
    all.places.insert(all.places.end(), part.places.begin(), part.places.end());
    all.weights.insert(all.weights.end(), part.weights.begin(), part.weights.end());
  }
  return {as_points(all.places, dimension), all.weights};
}

// No cell spans two segments.
std::vector<double> cell_edges(const Axis& axis) {
  std::vector<double> edges;
  for (int segment = 0; segment < axis.segments(); ++segment) {
    for (int node = axis.starts[segment]; node + 1 < axis.starts[segment + 1];
         node += kCellSpacings)
      edges.push_back(node == 0 ? axis.lower : axis.nodes[node]);
  }
  edges.push_back(axis.upper);
  return edges;
}

// A face has its one position for an axis of edges.
Quadrature by_gauss(const Grid& grid, const Face* face, const std::vector<LevelSet>& cuts) {
  std::vector<Bounds> cells{{{}, {}}};
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const Axis& line = grid.axes[axis];
    const std::vector<double> edges = face != nullptr && face->axis == axis
                                          ? std::vector(2, face->upper ? line.upper : line.lower)
                                          : cell_edges(line);
    std::vector<Bounds> longer;
    for (size_t k = 1; k < edges.size(); ++k) {
      for (Bounds cell : cells) {
        cell.lower[axis] = edges[k - 1];
        cell.upper[axis] = edges[k];
        longer.push_back(cell);
      }
    }
    cells = std::move(longer);
  }
  return over_cells(cells, grid.dimension(), [&](const Bounds& cell, Nodes& nodes) {
    for_volume_points(cell, cuts,
                      [&](const Place& place, double weight) { nodes.add(place, weight); });
  });
}

// The integral of the interpolant through the values at the nodes.
Quadrature at_nodes(const Grid& grid, const Face* face) {
  std::vector<arma::vec> factors;
  arma::uvec nodes = first_indices(grid.size());
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const Axis& line = grid.axes[axis];
    if (face != nullptr && face->axis == axis) {
      nodes = grid.layer(axis, face->upper && !line.wraps ? line.size() - 1 : 0);
    } else {
      factors.push_back(line.integral(grid.degree + 1));
    }
  }
  arma::mat points = grid.points().cols(nodes);
  if (face != nullptr && face->upper) points.row(face->axis).fill(grid.axes[face->axis].upper);
  return {points, outer_product(factors), nodes};
}

// A cube that is larger than the shape by irrational shares, so that no flat wall lies on the face
// of a cell.
Bounds first_cell(const Shape& shape) {
  const double width = shape.design().box.widths().max();
  Bounds cell{{}, {}};
  for (int axis = 0; axis < shape.dimension(); ++axis) {
    cell.lower[axis] = shape.bounds().lower[axis] - width * std::sqrt(2.0 + axis * axis) / 100;
    cell.upper[axis] = shape.bounds().lower[axis] + width * (1 + std::sqrt(7.0 + 3 * axis) / 100);
  }
  return cell;
}

// The leaves of a quadtree or an octree that follows the spacing of the nodes within.
void add_cells(const Cloud& cloud, const Bounds& cell, const std::vector<int>& nodes,
               std::vector<Bounds>& cells) {
  const Scatter& scatter = cloud.scatter();
  if (!cell.meets(cloud.shape().bounds(), 0)) return;
  if (std::ranges::none_of(nodes, [&](int node) {
        return kCellSpacings * scatter.sizes[node] < cell.upper[0] - cell.lower[0];
      }))
    return cells.push_back(cell);
  for (const Bounds& half : halves_of(cell)) {
    std::vector<int> within;
    std::ranges::copy_if(nodes, std::back_inserter(within),
                         [&](int node) { return half.reaches(scatter.places[node], 0); });
    add_cells(cloud, half, within, cells);
  }
}

std::vector<Bounds> cells_of(const Cloud& cloud) {
  std::vector<int> all(cloud.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<Bounds> cells;
  add_cells(cloud, first_cell(cloud.shape()), all, cells);
  return cells;
}

LevelSet level_of(const Shape& shape, int surface) {
  return {[own = &shape.surfaces()[surface]](const Place& place) {
            return own->level_at(place).distance;
          },
          shape.margin()};
}

// `cuts`, and the surfaces that come near a cell but for one.
std::vector<LevelSet> with_surfaces(const Shape& shape, const Bounds& cell,
                                    std::vector<LevelSet> cuts, int but = -1) {
  for (int surface = 0; surface < count_of(shape.surfaces()); ++surface) {
    if (surface != but && shape.surfaces()[surface].bounds.meets(cell, shape.margin()))
      cuts.push_back(level_of(shape, surface));
  }
  return cuts;
}

Quadrature within_shape(const Shape& shape, const std::vector<Bounds>& cells, const Volume& volume,
                        const std::vector<LevelSet>& cuts) {
  return over_cells(cells, shape.dimension(), [&](const Bounds& cell, Nodes& nodes) {
    for_volume_points(cell, with_surfaces(shape, cell, cuts),
                      [&](const Place& place, double weight) {
                        if (shape.material_at(place) != Shape::kOutside &&
                            (volume.regions.empty() ||
                             std::ranges::count(volume.regions, shape.region_at(place)) > 0))
                          nodes.add(place, weight);
                      });
  });
}

// Where an edge of a polygon ends, the next may go straight on, and then does not cut it.
void add_ends(const Shape& shape, const Surface& flat, std::vector<LevelSet>& cuts) {
  const Place along = unit_along(flat.sides[0]);
  for (const Place& end : {flat.origin, flat.origin + flat.sides[0]})
    cuts.push_back({[=](const Place& place) { return dot(place - end, along); }, shape.margin()});
}

Quadrature on_walls(const Shape& shape, const std::vector<Bounds>& cells, const Walls& walls,
                    const std::vector<LevelSet>& cuts) {
  const auto is_wanted = [&](const WallPoint& wall) {
    const Names names = shape.names_at(wall);
    return wall.beyond == Shape::kOutside &&
           (index_of(walls.names, "all") >= 0 ||
            std::ranges::find_first_of(names, walls.names) != names.end());
  };
  return over_cells(cells, shape.dimension(), [&](const Bounds& cell, Nodes& nodes) {
    for (int index = 0; index < count_of(shape.surfaces()); ++index) {
      const Surface& surface = shape.surfaces()[index];
      if (!surface.bounds.meets(cell, shape.margin())) continue;
      std::vector<LevelSet> others = with_surfaces(shape, cell, cuts, index);
      if (!surface.curved) add_ends(shape, surface, others);
      for_surface_points(cell, level_of(shape, index), others,
                         [&](const Place& place, double weight, int axis) {
                           for (const WallPoint& wall : shape.wall_at(index, place)) {
                             if (is_wanted(wall))
                               nodes.add(wall.place, weight / std::abs(wall.normal[axis]));
                           }
                         });
    }
  });
}

}  // namespace

Quadrature quadrature_on(const Grid& grid, const Support& support,
                         const std::vector<LevelSet>& cuts) {
  if (const Point* const point = std::get_if<Point>(&support))
    return {is_uniform(support) ? arma::mat(grid.bounds().lower.memptr(), grid.dimension(), 1)
                                : grid.snapped(point->coordinates),
            {1.0}};
  if (const Walls* const walls = std::get_if<Walls>(&support))
    return on_walls(grid.cloud->shape(), cells_of(*grid.cloud), *walls, cuts);
  if (grid.cloud)
    return within_shape(grid.cloud->shape(), cells_of(*grid.cloud), std::get<Volume>(support),
                        cuts);
  // Beyond a line, interpolating to Gauss's points would take many times the stencils' memory.
  const Face* const face = std::get_if<Face>(&support);
  return cuts.empty() && grid.dimension() > (face != nullptr ? 2 : 1) ? at_nodes(grid, face)
                                                                      : by_gauss(grid, face, cuts);
}

Quadrature quadrature_on(const Cloud& cloud) {
  return within_shape(cloud.shape(), cells_of(cloud), {}, {});
}

}  // namespace nngp::inline geometry
