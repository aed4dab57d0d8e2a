// Shapes and their scattered points, against closed forms.

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <string>

#include "base/process/parallel.h"
#include "geometry/cloud/cells.h"
#include "geometry/cloud/cloud.h"
#include "geometry/designs.h"
#include "geometry/quadrature/rules.h"
#include "geometry/shape/outline.h"
#include "support/support.h"

namespace nngp {
namespace {

// In the square from -1 to 1. `keys` are those of `problem`.
std::shared_ptr<const Shape> plane_shape(const std::string& keys) {
  return read_config(
             R"({"problem": {"type": "pde", "domain": {"x": [-1, 1], "y": [-1, 1]}, "equation": "u_xx + u_yy = 1", )" +
             keys + "}}")
      .problem.space.shape;
}

constexpr const char* kBittenDisc =
    R"("shape": {"center": [0, 0], "radius": 1}, "holes": [{"box": {"x": [0, 2], "y": [0, 2]}}])";

double perimeter_of(const Shape& shape) {
  double length = 0;
  for (const Outline::Piece& piece : shape.outline().pieces) length += piece.to - piece.from;
  return length;
}

TEST(Shapes, AnOutlineHasItsCornersAndItsLength) {
  const auto bitten = plane_shape(kBittenDisc);
  EXPECT_EQ(bitten->outline().pieces.size(), 3);
  EXPECT_NEAR(perimeter_of(*bitten), 2 + 1.5 * std::numbers::pi, 5e-3);
  for (const Place& corner : bitten->outline().corners)
    EXPECT_NEAR(std::min(corner[0], corner[1]), 0, 1e-9);
  const auto diamond = plane_shape(R"("shape": {"inside": "abs(x) + abs(y) < 0.7"})");
  EXPECT_EQ(diamond->outline().pieces.size(), 4);
  EXPECT_NEAR(perimeter_of(*diamond), 4 * 0.7 * std::numbers::sqrt2, 1e-8);
  EXPECT_NEAR(
      perimeter_of(*plane_shape(R"("holes": [{"inside": "(x - 0.31)^2 + (y + 0.2)^2 < 1e-8"}])")),
      8 + 2e-4 * std::numbers::pi, 1e-6);
}

TEST(Shapes, APolygonIsTheSameInEitherDirection) {
  for (const char* corners : {"[[0, 0], [1, 0], [1, 1], [0.5, 0.2], [0, 1]]",
                              "[[0, 1], [0.5, 0.2], [1, 1], [1, 0], [0, 0], [0, 1]]"}) {
    const auto shape = plane_shape(fmt::format(R"("shape": {{"polygon": {}}})", corners));
    EXPECT_NE(shape->material_at({{0.1, 0.5, 0}}), Shape::kOutside);
    EXPECT_EQ(shape->material_at({{0.5, 0.5, 0}}), Shape::kOutside);
    EXPECT_EQ(shape->facing_wall({{0.5, 0.01, 0}}, 0.1).value_or(WallPoint{}).normal[1], -1);
  }
}

TEST(Shapes, TheRuleForAMeanFindsTheCentroid) {
  const auto shape = plane_shape(kBittenDisc);
  Quadrature rule = quadrature_on(Cloud(shape, scatter_points(*shape, SpacingField(0.06)), 4));
  rule.weights /= arma::accu(rule.weights);
  EXPECT_NEAR(arma::dot(rule.points.row(0), rule.weights), -4 / (9 * std::numbers::pi), 1e-5);
  EXPECT_NEAR(arma::dot(arma::square(rule.points.row(1)), rule.weights), 0.25, 1e-5);
}

TEST(Shapes, PointsFillItAndTheirCellsCoverIt) {
  const auto shape = plane_shape(kBittenDisc);
  const Scatter scatter = scatter_points(*shape, SpacingField(0.06));
  for (const Place& place : scatter.places) ASSERT_NE(shape->material_at(place), Shape::kOutside);
  EXPECT_NEAR(estimate_points(*shape, SpacingField(0.06), 1e6) / count_of(scatter.places), 1, 0.15);
  const DisplayMesh mesh = display_mesh(*shape, scatter);
  const arma::Mat<int>& cells = mesh.cells;
  double area = 0;
  for (uword k = 0; k < cells.n_cols; ++k) {
    const auto corner = [&](int which) { return mesh.places[cells(which, k)]; };
    area += cross(corner(1) - corner(0), corner(2) - corner(0))[2] / 2;
  }
  EXPECT_NEAR(area, 0.75 * std::numbers::pi, 0.01);
}

double second_derivative_error(const std::shared_ptr<const Shape>& shape, double spacing) {
  const Cloud cloud(shape, scatter_points(*shape, SpacingField(spacing)), 6);
  const arma::vec phase = 2 * cloud.points().row(0).t() + cloud.points().row(1).t();
  const SparseRows rows = cloud.node_rows({Cloud::Orders{1, 1}}, cloud.size())[0];
  return root_mean_square(apply_along(rows, arma::sin(phase), 1, cloud.size()) +
                          2 * arma::sin(phase));
}

TEST(Clouds, ASecondDerivativeOfDegreeSixIsOfFifthOrder) {
  const auto shape = plane_shape(kBittenDisc);
  EXPECT_NEAR(
      std::log2(second_derivative_error(shape, 0.12) / second_derivative_error(shape, 0.06)), 5.3,
      0.7);
}

TEST(Clouds, AreExactForPolynomialsAnywhere) {
  const auto shape = plane_shape(kBittenDisc);
  const Cloud cloud(shape, scatter_points(*shape, shape->spacing()), 6);
  const arma::vec values =
      (arma::pow(cloud.points().row(0), 4) % arma::square(cloud.points().row(1))).t();
  const arma::mat points = Space{{"x", "y"}, shape->design().box, shape}.filled(
      50, [](int size) { return halton(2, size); });
  const arma::vec expected = (24 * arma::square(points.row(0))).t();
  EXPECT_LT(max_abs(cloud.at(points, values, {2, 2}) - expected), 1e-6);
  EXPECT_LT(max_abs(apply_along(cloud.rows_at(points, {2, 2}), values, 1, cloud.size()) - expected),
            1e-6);
  EXPECT_LT(max_abs(apply_along(cloud.node_rows({Cloud::HighPass{}}, cloud.size())[0], values, 1,
                                cloud.size())),
            1e-12);
}

TEST(Clouds, NoStencilReachesAcrossASlit) {
  const auto shape = plane_shape(R"("holes": [{"box": {"y": [0.1, 0.100001]}}])");
  const Cloud cloud(shape, scatter_points(*shape, shape->spacing()), 6);
  const auto side_of = [](const arma::mat& points) {
    return arma::conv_to<arma::vec>::from(points.row(1) > 0.1000005);
  };
  EXPECT_EQ(max_abs(apply_along(cloud.node_rows({Cloud::Orders{0, 2}}, cloud.size())[0],
                                side_of(cloud.points()), 1, cloud.size())),
            0);
  const arma::mat near{{-1, -0.33, 0.21, 1}, {0.0999, 0.1000011, 0.0999999, 0.1001}};
  EXPECT_LT(max_abs(cloud.at(near, side_of(cloud.points()), {0, 0}) - side_of(near)), 1e-12);
}

}  // namespace
}  // namespace nngp
