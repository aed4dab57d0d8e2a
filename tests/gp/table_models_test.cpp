#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "gp/approximate/inducing.h"
#include "gp/approximate/neighbors.h"
#include "gp/averaging.h"
#include "gp/noise_profile.h"
#include "gp/search_space.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

// The last of three inputs is a category.
Dataset mixed_dataset(const std::string& kernel, int count, Random& random) {
  arma::mat points = random_matrix(3, count, random);
  points.row(2) = arma::round(1.4 * points.row(2) + 1);
  GpOptions options;
  options.kernel = KernelSpec{.levels = {0, 0, 3}}.named(kernel, axis_names(3));
  Dataset data = make_dataset({{Role::kData, {points}, random.normals(count), true}},
                              {axis_names(3), Box::around(points)}, options);
  data.noise_factors = arma::exp(random.normals(count));
  return data;
}

void expect_exact_gradient(const Dataset& data, Random& random) {
  const arma::vec theta = random_matrix(count_of(data.parameters), 1, random);
  Likelihood likelihood(data);
  for (const Amplitude amplitude : {Amplitude::kAsGiven, Amplitude::kBest}) {
    arma::vec gradient;
    likelihood.evaluate(theta, amplitude, &gradient);
    expect_gradient([&](const arma::vec& at) { return likelihood.evaluate(at, amplitude).loss; },
                    theta, gradient, 1e-5);
  }
}

TEST(TableLikelihood, GradientsOfExpressionsMatchCentralDifferences) {
  Random random(0, Stream::kNoise);
  for (const char* kernel :
       {"matern12", "linear", "periodic", "nngp-relu", "arcsine",
        "linear + periodic(x0)*se + nngp-erf", "(se(x1) + arcsine)*(linear + matern32)*periodic"}) {
    SCOPED_TRACE(kernel);
    Dataset data = mixed_dataset(kernel, 14, random);
    expect_exact_gradient(data, random);
    expect_exact_gradient(with_neighborhoods(data, SearchSpace(data).default_theta(), 4), random);
    data.inducing = data.blocks[0].points.head_cols(3);
    expect_exact_gradient(data, random);
  }
  expect_exact_gradient(mixed_dataset("linear*se", 140, random), random);
}

TEST(Neighbors, WithAllTheRowsTheyAreTheExactFit) {
  Random random(1, Stream::kNoise);
  const Dataset data = mixed_dataset("linear + matern32", 25, random);
  const arma::vec theta = random_matrix(count_of(data.parameters), 1, random);
  const Posterior exact(data, theta);
  const NeighborPosterior local(unsolved_state(data, theta), 40);
  const arma::mat points = arma::join_cols(random_matrix(2, 4, random), arma::rowvec{0, 1, 2, -1});
  EXPECT_LT(max_abs(local.moments(points).mean - exact.moments(points).mean), 1e-9);
  EXPECT_LT(max_abs(local.moments(points).std - exact.moments(points).std), 1e-9);
  EXPECT_LT(max_abs(local.leave_one_out(first_indices(25)).mean - exact.leave_one_out(data).mean),
            1e-9);
}

TEST(Neighbors, TheTreeFindsWhatSortingDoes) {
  Random random(2, Stream::kPoints);
  const arma::mat points = random_matrix(3, 500, random);
  const arma::uvec sorted =
      arma::sort_index(arma::sum(arma::square(points.each_col() - points.col(7))));
  EXPECT_TRUE(arma::all(NearestPoints(points).around(points.col(7), 9, 7) == sorted.subvec(1, 9)));
}

// x0 ~ N(1, 0.1²) and x1 = log of a Gamma(3) variable, whose mean is ψ(3) and variance ψ'(3).
TEST(Sampling, AChainHasTheMomentsOfItsDensity) {
  const Objective f = [](const arma::vec& x, arma::vec& gradient) {
    gradient = {100 * (x[0] - 1), std::exp(x[1]) - 3};
    return 50 * std::pow(x[0] - 1, 2) + std::exp(x[1]) - 3 * x[1];
  };
  const Laplace shape = laplace_at(f, {1, std::log(3.0)}, {10, 10});
  // ∫ exp(-f) = 0.1 √(2π) Γ(3), and the prior's own factor is 1 / (200 π).
  EXPECT_NEAR(shape.cost,
              -std::log(0.1 * std::sqrt(2 * std::numbers::pi) * 2 / (200 * std::numbers::pi)),
              0.05);
  Random random(0, Stream::kChains);
  arma::vec unused;
  const arma::mat states =
      slice_chain([&](const arma::vec& x) { return f(x, unused); }, shape, 6000, random);
  EXPECT_NEAR(spread_of(states.row(0).t()), 0.1, 0.005);
  EXPECT_NEAR(mean_of(states.row(1).t()), 0.92278, 0.04);
  EXPECT_NEAR(spread_of(states.row(1).t()), std::sqrt(0.39493), 0.04);
}

TEST(NoiseProfile, FindsTheInputThatTheNoiseFollowsAndNoOther) {
  Random random(3, Stream::kNoise);
  const arma::mat points = random_matrix(3, 1500, random);
  const std::vector<int> levels;
  NoiseEvidence evidence{points, levels, arma::zeros(1500), random.normals(1500), arma::zeros(1500),
                         1};
  EXPECT_THAT(learn_noise_profile(evidence, 5, false).profile.terms, IsEmpty());
  evidence.residuals %= arma::exp(points.row(1).t());
  const NoiseProfile profile = learn_noise_profile(evidence, 5, false).profile;
  ASSERT_EQ(profile.terms.size(), 1);
  EXPECT_EQ(profile.terms[0].axis, 1);
  EXPECT_NEAR(profile.terms[0].at(0.75) - profile.terms[0].at(-0.75), 3, 0.4);
}

}  // namespace
}  // namespace nngp
