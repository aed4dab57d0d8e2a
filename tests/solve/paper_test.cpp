// The paper's experiments reach their accuracy. Random ones are judged by the median of five seeds.
#include <algorithm>
#include <cmath>

#include "support/support.h"

namespace nngp {
namespace {

double median_final_error(const std::string& config, Names changes) {
  List errors;
  changes.emplace_back();
  for (int seed = 0; seed < 5; ++seed) {
    changes.back() = fmt::format("seed={}", seed);
    const Result result = solve_config(config, changes);
    errors.push_back(result.failure.empty() ? result.scores.back().rel_l2 : kInfinity);
  }
  std::ranges::sort(errors);
  return errors[2];
}

TEST(Paper, TheDeepKernelFitsTheStepAndTheSquaredExponentialCannot) {
  for (const char* depth : {"model.depth=1", "model.depth=2", "model.depth=3"})
    EXPECT_LT(solve_config("step", {depth}).overall().rel_l2, 1e-2);
  EXPECT_NEAR(solve_config("step", {"model.kernel=se"}).overall().rel_l2, 0.26, 0.03);
}

TEST(Paper, SlowHartmann) {
  for (const char* kernel : {"model.kernel=nngp-erf", "model.kernel=se"}) {
    const Result result = solve_config("hartmann3d", {kernel, "training.prune=true"});
    EXPECT_EQ(result.rows, 700);
    EXPECT_LT(result.overall().rel_l2, 5e-4) << kernel;
    EXPECT_THAT(result.warnings, IsEmpty());
  }
}

TEST(Paper, PoissonSolutionOne) {
  const Result result = solve_config("poisson2d-smooth");
  EXPECT_EQ(result.rows, 24 + 25);
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_LT(result.overall().rel_l2, 5e-4);
}

TEST(Paper, SlowPoissonSolutionTwo) {
  EXPECT_LT(solve_config("poisson2d").overall().rel_l2, 5e-3);
  EXPECT_LT(
      solve_config("poisson2d", {"points.boundary=80", "points.interior=300"}).overall().rel_l2,
      5e-4);
}

TEST(Paper, SlowPoissonWithTooFewPointsIsSolvedOrFlagged) {
  for (const char* model : {"seed=0", "model=null"}) {
    const Result result =
        solve_config("poisson2d", {"points.boundary=24", "points.interior=25", model});
    EXPECT_TRUE(result.overall().rel_l2 < 0.05 || !result.warnings.empty())
        << result.overall().rel_l2;
  }
}

TEST(Paper, SlowBurgers) {
  EXPECT_LT(median_final_error("paper/burgers", {"model.depth=3"}), 5e-3);
}

TEST(Paper, SlowTheLiteralRecipeForBurgersWarns) {
  EXPECT_THAT(solve_config("paper/burgers", {"model.depth=3"}).warnings,
              testing::ElementsAre(says("unresolved")));
}

TEST(Paper, SlowBurgersOnFewPoints) {
  EXPECT_LT(median_final_error("paper/burgers", {"model.depth=1", "points.interior=31"}), 6e-2);
}

TEST(Paper, SlowBurgersFromANoisyStart) {
  EXPECT_LT(median_final_error("paper/burgers-noisy", {"model.depth=1"}), 8e-2);
}

TEST(Paper, SlowPoissonNetwork) {
  const Result result = solve_config("poisson2d-network", {"training.max_evaluations=1500"});
  EXPECT_LT(result.overall().rel_l2, 1e-3);
  EXPECT_TRUE(std::isnan(result.overall().mean_std));
  EXPECT_THAT(result.warnings, IsEmpty());
}

}  // namespace
}  // namespace nngp
