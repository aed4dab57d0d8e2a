#include "geometry/designs.h"

#include <set>

#include "support/support.h"

namespace nngp {
namespace {

TEST(Designs, HaltonBeginsWithItsKnownEntries) {
  EXPECT_THAT(
      as_list(halton(2, 3)),
      testing::Pointwise(testing::DoubleEq(), List{0.5, 1.0 / 3, 0.25, 2.0 / 3, 0.75, 1.0 / 9}));
}

TEST(Designs, LatinHypercubeHasAPointInEverySlice) {
  for (int seed = 0; seed < 5; ++seed) {
    Random random(seed, Stream::kPoints);
    const arma::mat points = latin_hypercube(3, 17, random);
    for (int axis = 0; axis < 3; ++axis) {
      std::set<int> slices;
      for (const double x : points.row(axis)) slices.insert(static_cast<int>(17 * x));
      EXPECT_EQ(slices.size(), 17);
    }
  }
}

TEST(Designs, EquidistributionInvertsTheIntegralOfTheDensity) {
  const arma::vec nodes = even_grid(1, 1001).t();
  const arma::mat points = equidistribute(nodes, nodes, 5);
  for (int i = 0; i < 5; ++i) EXPECT_NEAR(points(0, i) * points(0, i), i / 4.0, 1e-5);
}

TEST(Random, NormalsHaveUnitVarianceAndStreamsDiffer) {
  Random random(0, Stream::kNoise);
  arma::vec draws(20'000);
  for (double& draw : draws) draw = random.normal();
  EXPECT_NEAR(mean_of(draws), 0, 0.03);
  EXPECT_NEAR(root_mean_square(draws), 1, 0.02);
  EXPECT_NE(Random(0, Stream::kNoise).uniform(), Random(0, Stream::kPoints).uniform());
}

}  // namespace
}  // namespace nngp
