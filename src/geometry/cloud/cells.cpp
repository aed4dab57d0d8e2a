#include "geometry/cloud/cells.h"

#include <libqhull_r/libqhull_r.h>

#include <algorithm>
#include <cstdio>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/error.h"

namespace nngp::inline geometry {
namespace {

// In spacings. The points on both faces of a slit or an interface are moved apart by twice this.
constexpr double kPartingDepth = 0.1;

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
  Place sum;
  for (const int point : cell) sum = sum + (parted[point] - parted[cell[0]]);
  const int material = shape.material_at(parted[cell[0]] + 1.0 / count_of(cell) * sum);
  return std::ranges::all_of(cell, [&](int point) {
    const auto is_across = [&](int other) {
      return is_wall(other) && face_each_other(scatter.walls[point], scatter.walls[other]);
    };
    return shape.material_at(scatter.places[point]) == material &&
           !(is_wall(point) && std::ranges::any_of(cell, is_across));
  });
}

}  // namespace

arma::Mat<int> display_cells(const Shape& shape, const Scatter& scatter) {
  std::vector<Place> parted = scatter.places;
  for (size_t k = 0; k < scatter.walls.size(); ++k)
    parted[k] = parted[k] - kPartingDepth * scatter.walls[k].size * scatter.walls[k].normal;
  const Box& box = shape.design().box;
  arma::mat points = as_points(parted, shape.dimension());
  points = (points.each_col() - (box.lower + box.widths() / 2)) / box.widths().max();
  const std::vector<int> corners = delaunay_corners(std::move(points));
  const size_t height = shape.dimension() + 1;
  std::vector<int> kept;
  for (size_t first = 0; first < corners.size(); first += height) {
    const std::span<const int> cell(&corners[first], height);
    if (!is_inside(shape, scatter, parted, cell)) continue;
    kept.insert(kept.end(), cell.begin(), cell.end());
    // Viewers take a cell's volume with its sign.
    const auto edge = [&](size_t k) {
      return k < height ? scatter.places[cell[k]] - scatter.places[cell[0]] : Place::along(2);
    };
    if (dot(cross(edge(1), edge(2)), edge(3)) < 0)
      std::swap(kept[kept.size() - 1], kept[kept.size() - 2]);
  }
  return {kept.data(), height, kept.size() / height};
}

}  // namespace nngp::inline geometry
