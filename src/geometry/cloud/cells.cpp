#include "geometry/cloud/cells.h"

#include <libqhull_r/libqhull_r.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/error.h"
#include "geometry/cloud/corners.h"

namespace nngp::inline geometry {
namespace {

// In spacings. The points on both faces of a slit are moved apart by twice this.
constexpr double kPartingDepth = 0.1;
// A regular cell's fullness is 0.87 in a plane and 0.71 in space, and that of one in the thin layer
// at a wall about 0.1. The error of a gradient from a cell's corners grows as 1 / fullness.
constexpr double kLeastFullness = 0.01;

// Qhull's Delaunay triangulation. It jiggles the points, since those on a circle are all equally
// near.
std::vector<int> delaunay_corners(arma::mat points) {
  const auto dimension = static_cast<int>(points.n_rows);
  const std::unique_ptr<qhT, void (*)(qhT*)> hull(new qhT, [](qhT* state) {
    int left = 0;
    qh_freeqhull(state, False);
    qh_memfreeshort(state, &left, &left);
    delete state;
  });
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> silence(std::fopen("/dev/null", "w"),
                                                                std::fclose);
  qh_zero(hull.get(), silence.get());
  std::string options = "qhull d QJ Qbb Pp";
  const int status = qh_new_qhull(hull.get(), dimension, static_cast<int>(points.n_cols),
                                  points.memptr(), False, options.data(), nullptr, silence.get());
  if (status == qh_ERRmem) throw std::bad_alloc();
  if (status != qh_ERRnone)
    throw NumericalError("Qhull could not join the points into cells (its error {})", status);
  std::vector<int> corners;
  for (const facetT* facet = hull->facet_list; facet != nullptr && facet->next != nullptr;
       facet = facet->next) {
    for (int k = 0; k <= dimension && facet->upperdelaunay == 0; ++k)
      corners.push_back(qh_pointid(hull.get(), SETelemt_(facet->vertices, k, vertexT)->point));
  }
  return corners;
}

// Each is beyond the other's wall.
bool face_each_other(const WallPoint& a, const WallPoint& b) {
  const Place offset =
      (b.place - kPartingDepth * b.size * b.normal) - (a.place - kPartingDepth * a.size * a.normal);
  return dot(a.normal, b.normal) < 0.5 && dot(offset, a.normal) > 0 && dot(offset, b.normal) < 0;
}

bool is_inside(const Shape& shape, const Scatter& scatter, const std::vector<Place>& parted,
               std::span<const int> cell) {
  const auto is_wall = [&](int point) { return point < count_of(scatter.walls); };
  if (std::ranges::none_of(cell, is_wall)) return true;
  const int material = shape.material_at(scatter.places[cell[0]]);
  for (const std::vector<Place>* places : {&parted, &scatter.places}) {
    Place sum;
    for (const int point : cell) sum = sum + ((*places)[point] - (*places)[cell[0]]);
    if (shape.material_at((*places)[cell[0]] + 1.0 / count_of(cell) * sum) != material)
      return false;
  }
  return std::ranges::none_of(cell, [&](int point) {
    const auto is_across = [&](int other) {
      return is_wall(other) && face_each_other(scatter.walls[point], scatter.walls[other]);
    };
    return is_wall(point) && std::ranges::any_of(cell, is_across);
  });
}

// Each material by itself, or the points beyond an interface would claim cells at its corners.
std::vector<int> corners_by_material(const Shape& shape, const std::vector<Place>& places,
                                     const std::vector<Place>& parted) {
  const Box& box = shape.design().box;
  arma::mat points = as_points(parted, shape.dimension());
  points = (points.each_col() - (box.lower + box.widths() / 2)) / box.widths().max();
  std::map<int, std::vector<uword>> members;
  for (size_t point = 0; point < places.size(); ++point)
    members[shape.material_at(places[point])].push_back(point);
  std::vector<int> corners;
  for (const auto& [material, own] : members) {
    if (count_of(own) < shape.dimension() + 2) continue;  // too few for Qhull
    for (const int corner : delaunay_corners(points.cols(arma::uvec(own))))
      corners.push_back(static_cast<int>(own[corner]));
  }
  return corners;
}

// det(edges from the first corner) / (longest edge)^d, which has the sign of the cell's volume.
double fullness_of(const std::vector<Place>& places, std::span<const int> cell) {
  const auto edge = [&](size_t k) {
    return k < cell.size() ? places[cell[k]] - places[cell[0]] : Place::along(2);
  };
  double longest = 0;
  for (size_t a = 1; a < cell.size(); ++a) {
    for (size_t b = 0; b < a; ++b)
      longest = std::max(longest, distance_between(places[cell[a]], places[cell[b]]));
  }
  return dot(cross(edge(1), edge(2)), edge(3)) / std::pow(longest, count_of(cell) - 1);
}

// The places and the walls of a scatter, with the shape's corners as further wall points.
Scatter with_corners(const Shape& shape, const Scatter& scatter) {
  Scatter all{.places = scatter.places, .sizes = {}, .walls = scatter.walls, .stems = {}};
  std::vector<Place> added;
  for (const WallPoint& corner : corner_points(shape, scatter.walls)) {
    all.walls.push_back(corner);
    added.push_back(corner.place);
  }
  all.places.insert(all.places.begin() + count_of(scatter.walls), added.begin(), added.end());
  return all;
}

// Leaves out any place that is in no cell, since a viewer has no gradient there.
DisplayMesh mesh_of(const std::vector<Place>& places, std::vector<int> corners, size_t height) {
  std::vector<bool> used(places.size());
  for (const int point : corners) used[point] = true;
  std::vector<Place> kept;
  std::vector<int> numbers(places.size());
  for (size_t point = 0; point < places.size(); ++point) {
    numbers[point] = count_of(kept);
    if (used[point]) kept.push_back(places[point]);
  }
  for (int& point : corners) point = numbers[point];
  return {kept, arma::Mat<int>(corners.data(), height, corners.size() / height)};
}

}  // namespace

DisplayMesh display_mesh(const Shape& shape, const Scatter& scatter) {
  const Scatter all = with_corners(shape, scatter);
  std::vector<Place> parted = all.places;
  for (size_t k = 0; k < all.walls.size(); ++k)
    parted[k] = parted[k] - kPartingDepth * all.walls[k].size * all.walls[k].normal;
  const std::vector<int> corners = corners_by_material(shape, all.places, parted);
  const size_t height = shape.dimension() + 1;
  std::vector<int> kept;
  for (size_t first = 0; first < corners.size(); first += height) {
    const std::span<const int> cell(&corners[first], height);
    const double fullness = fullness_of(all.places, cell);
    if (!(std::abs(fullness) > kLeastFullness) || !is_inside(shape, all, parted, cell)) continue;
    kept.insert(kept.end(), cell.begin(), cell.end());
    // Viewers take a cell's volume with its sign.
    if (fullness < 0) std::swap(kept[kept.size() - 1], kept[kept.size() - 2]);
  }
  return mesh_of(all.places, std::move(kept), height);
}

}  // namespace nngp::inline geometry
