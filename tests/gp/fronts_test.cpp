#include <cmath>
#include <numbers>

#include "gp/fronts/doubt.h"
#include "gp/fronts/scores.h"
#include "gp/fronts/variables.h"
#include "gp/likelihood.h"
#include "gp/search_space.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

Dataset dataset_with_fronts(KernelSpec kernel, const arma::mat& seen, int fronts,
                            const arma::vec& values) {
  const int inputs = static_cast<int>(seen.n_rows) - fronts;
  GpOptions options;
  options.kernel = std::move(kernel);
  options.kernel.fronts = fronts;
  return make_dataset({{Role::kData, {seen}, values, true}},
                      with_front_axes({axis_names(inputs), centered_box(inputs)}, fronts), options);
}

// T₂(x) = 2x² - 1 and T₃(x) = 4x³ - 3x, where the box [0, 4] puts 3 at x = 1/2.
TEST(Front, ItsTermsAreChebyshevPolynomialsOnItsBox) {
  const Front front{{1}, {{0.0}, {4.0}}, 3};
  EXPECT_THAT(as_list(front.terms(arma::vec{-7, 3}).t()),
              testing::Pointwise(testing::DoubleNear(1e-12), List{1, 0.5, -0.5, -1}));
  EXPECT_EQ((Front{{0, 1, 2}, centered_box(3), 5}.terms(arma::zeros(3, 1)).n_cols), 56);
  EXPECT_NEAR(term_count(3, 5), 56, 1e-9);
}

TEST(Front, TheGradientByItsVariablesMatchesCentralDifferences) {
  Random random(0, Stream::kNoise);
  const arma::mat points = random_matrix(2, 20, random);
  const arma::vec by_sides = random.normals(20);
  for (const int degree : {1, 3}) {
    const Front front{{0, 1},
                      centered_box(2),
                      degree,
                      3 * random.normals(static_cast<uword>(term_count(2, degree)))};
    const FrontVariables variables(front, points);
    const arma::vec x = variables.start() + 0.2 * random.normals(variables.size());
    expect_gradient(
        [&](const arma::vec& at) {
          return variables.prior_cost(at) + arma::dot(by_sides, variables.sides(at));
        },
        x, variables.gradient(x, variables.sides(x), by_sides), 1e-5);
  }
}

// The row counts are not multiples of a vector's lanes, and the second is more than a tile.
TEST(Front, EveryKernelGivesTheLikelihoodsGradientByTheSides) {
  Random random(1, Stream::kNoise);
  std::vector<KernelSpec> kernels = every_kernel();
  // A front has no period, so that kernel takes it only in a product.
  std::erase_if(kernels, [](const KernelSpec& kernel) { return kernel.name == "periodic"; });
  kernels.push_back(KernelSpec{}.named("linear + periodic(x0)*se + nngp-erf", axis_names(2)));
  for (const KernelSpec& kernel : kernels) {
    SCOPED_TRACE(kernel.name);
    const int count = &kernel == kernels.data() ? 70 : 11;
    const arma::mat seen = random_matrix(4, count, random);
    const arma::vec values = random.normals(count);
    const Dataset data = dataset_with_fronts(kernel, seen, 2, values);
    const arma::vec theta = random_matrix(count_of(data.parameters), 1, random);
    arma::vec by_theta;
    arma::mat by_sides(count, 2);
    Likelihood(data).evaluate(theta, Amplitude::kBest, &by_theta, &by_sides);
    expect_gradient(
        [&](const arma::vec& sides) {
          Dataset moved = data;
          moved.blocks[0].points.tail_rows(2) = arma::reshape(sides, count, 2).t();
          moved.rows = PackedRows(moved.blocks);
          return Likelihood(moved).evaluate(theta, Amplitude::kBest).loss;
        },
        arma::vectorise(data.blocks[0].points.tail_rows(2).t()), arma::vectorise(by_sides), 1e-5);
  }
}

TEST(Front, TheScoreTestFindsTheGapOfAJumpOnASlope) {
  Random random(2, Stream::kNoise);
  const arma::mat points = arma::linspace<arma::rowvec>(-1, 1, 41);
  const arma::vec values =
      points.t() + 0.5 * arma::sign(points.t() - 0.32) + 0.02 * random.normals(41);
  const Dataset data = dataset_with_fronts({"se"}, points, 0, values);
  const FrontScores scores(data, Posterior(data, SearchSpace(data).default_theta()), points);
  const ScoredFront best = scores.at_best_level({{0}, centered_box(1), 1, {0, 1}});
  EXPECT_NEAR(-best.front.weights[0] / best.front.weights[1], 0.325, 1e-9);
  EXPECT_GT(best.gain, price_of(best.front, 41));
}

// No row says where in its gap a clean jump lies, so its place is uniform there.
TEST(Front, TheDrawsOfAJumpFillItsGapEvenly) {
  const arma::mat points = arma::join_rows(arma::linspace<arma::rowvec>(-1, 0.1, 12),
                                           arma::linspace<arma::rowvec>(0.3, 1, 8));
  const Front front{{0}, centered_box(1), 1, {-40, 200}};
  const Dataset data =
      dataset_with_fronts({"se"}, with_sides(points, {front}), 1, arma::sign(points.t() - 0.2));
  const FrontDoubt doubt(data, Posterior(data, SearchSpace(data).default_theta()), 1, front,
                         points);
  arma::mat draws;
  for (int seed = 0; seed < 5; ++seed) draws = arma::join_rows(draws, doubt.draws(seed, 0));
  const arma::vec places = -(draws.row(0) / draws.row(1)).t();
  EXPECT_GT(places.min(), 0.1);
  EXPECT_LT(places.max(), 0.3);
  EXPECT_NEAR(mean_of(places), 0.2, 0.015);
  EXPECT_NEAR(spread_of(places), 0.2 / std::sqrt(12), 0.012);
}

}  // namespace
}  // namespace nngp
