// The cells of solution.vtu, against the corners and the volumes of their shapes.

#include "geometry/cloud/cells.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "support/support.h"

namespace nngp {
namespace {

struct MeshedShape {
  DisplayMesh mesh;
  double volume = 0;

  // Between -1 and 1 along each axis. `keys` are those of `problem`.
  MeshedShape(int dimension, const std::string& keys, double spacing) {
    const auto shape =
        read_config(
            fmt::format(
                R"({{"problem": {{"type": "pde", "domain": {{"x": [-1, 1], "y": [-1, 1]{}}}, "equation": "u_xx + u_yy{} = 1", {}}}}})",
                dimension == 3 ? R"(, "z": [-1, 1])" : "", dimension == 3 ? " + u_zz" : "", keys))
            .problem.space.shape;
    const Scatter scatter = scatter_points(*shape, SpacingField(spacing, shape->spacing().spots()));
    mesh = display_mesh(*shape, scatter);
    EXPECT_EQ(arma::unique(mesh.cells).eval().n_elem, mesh.places.size());
    EXPECT_GE(mesh.places.size(), scatter.places.size());
    double least = kInfinity;
    for (uword k = 0; k < mesh.cells.n_cols; ++k) {
      const auto edge = [&](int to) {
        return to > dimension ? Place::along(2)
                              : mesh.places[mesh.cells(to, k)] - mesh.places[mesh.cells(0, k)];
      };
      const double own = dot(cross(edge(1), edge(2)), edge(3)) / (dimension == 3 ? 6 : 2);
      least = std::min(least, own / std::pow(length_of(edge(1)), dimension));
      volume += own;
    }
    EXPECT_GT(least, 1e-3) << "a cell is flat";
  }

  [[nodiscard]] long points_at(const Place& corner) const {
    return std::ranges::count_if(
        mesh.places, [&](const Place& place) { return distance_between(place, corner) < 1e-8; });
  }
};

TEST(DisplayCells, CoverAPolygonToItsCorners) {
  const MeshedShape dart(2, R"("shape": {"polygon": [[0, 0], [1, 0], [1, 1], [0.5, 0.2], [0, 1]]})",
                         0.05);
  EXPECT_NEAR(dart.volume, 0.6, 1e-7);
  for (const Place& corner :
       {Place{{0, 0}}, Place{{1, 0}}, Place{{1, 1}}, Place{{0.5, 0.2}}, Place{{0, 1}}})
    EXPECT_EQ(dart.points_at(corner), 1);
}

TEST(DisplayCells, EachMaterialHasItsOwnPointAtACorner) {
  const MeshedShape inlaid(2, R"("regions": [{"name": "a", "box": {"x": [0, 2], "y": [0, 2]}}])",
                           0.1);
  EXPECT_NEAR(inlaid.volume, 4, 1e-7);
  EXPECT_EQ(inlaid.points_at({{0, 0}}), 2);
  EXPECT_EQ(inlaid.points_at({{0, 1}}), 2);
  EXPECT_EQ(inlaid.points_at({{1, 1}}), 1);
}

// A chord of length h lies up to h² / 8 inside the unit sphere, and its triangles' sides reach 2 h.
TEST(DisplayCells, FillABall) {
  const MeshedShape ball(3, R"("shape": {"center": [0, 0, 0], "radius": 1})", 0.2);
  EXPECT_NEAR(ball.volume, 4 * std::numbers::pi / 3, 4 * std::numbers::pi * 0.2 * 0.2 / 4);
}

TEST(DisplayCells, FillANotchedCubeToItsEdgesAndCorners) {
  const MeshedShape cube(3, R"("holes": [{"box": {"x": [0, 2], "y": [0, 2]}}])", 0.25);
  EXPECT_NEAR(cube.volume, 6, 0.01);
  for (const double z : {-1.0, 1.0}) {
    for (const Place& corner : {Place{{-1, -1, z}}, Place{{1, -1, z}}, Place{{1, 0, z}},
                                Place{{0, 0, z}}, Place{{0, 1, z}}, Place{{-1, 1, z}}})
      EXPECT_EQ(cube.points_at(corner), 1);
  }
}

}  // namespace
}  // namespace nngp
