// The example configs that use the default band: accurate, covered, and not vague.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/support.h"

namespace nngp {
namespace {

void expect_accurate_and_covered(const Result& result, double most_error) {
  EXPECT_LT(result.overall().rel_l2, most_error);
  EXPECT_THAT(result.warnings, IsEmpty());
  for (const Prediction& prediction : result.predictions) {
    const Scores scores = score(prediction);
    EXPECT_GE(scores.coverage, 0.9) << "t = " << prediction.time;
    EXPECT_LE(root_mean_square(prediction.std),
              std::max(30 * scores.rmse, 1e-7 * root_mean_square(prediction.exact)))
        << "t = " << prediction.time;
  }
}

TEST(Examples, Step) { expect_accurate_and_covered(solve_config("step"), 1e-2); }
// The samples do not say where in their gap a step lies, so nothing is asked of the gap itself.
TEST(Examples, AStepAnywhereIsRightOutsideTheGapThatHoldsIt) {
  constexpr double kGap = 2.0 / 39;
  for (const double step : {-0.7, 0.13, 0.386, 0.4, 0.435, 0.81}) {
    const Result result = solve_config(
        "step-shifted", {fmt::format("problem.function=x >= {}", step), "points.test=801"});
    const Prediction& fit = result.predictions[0];
    const double middle = (std::floor((step + 1) / kGap) + 0.5) * kGap - 1;
    const arma::uvec outside = arma::find(arma::abs(fit.points - middle) >= kGap / 2);
    EXPECT_LT(max_abs(fit.mean(outside) - fit.exact(outside)), 1e-2) << step;
    EXPECT_THAT(result.warnings, IsEmpty());
  }
}

TEST(Examples, SlowThePapersBurgersWithItsErrorInTheBand) {
  expect_accurate_and_covered(solve_config("burgers"), 2e-2);
}

// The error is that of the noise, which moves the shock, so it is the band that must hold.
TEST(Examples, SlowThePapersBurgersFromANoisyStart) {
  arma::vec coverage(5);
  for (uword seed = 0; seed < coverage.n_elem; ++seed) {
    const Result result = solve_config("burgers-noisy", {fmt::format("seed={}", seed)});
    EXPECT_THAT(result.warnings, IsEmpty()) << seed;
    coverage[seed] = result.overall().coverage;
  }
  EXPECT_GE(arma::median(coverage), 0.9);
}

// The kernel solver, on the problems of the examples that use stencils as they stand.
Result by_kernel(const std::string& config, Names changes = {}) {
  changes.emplace_back("solver.method=kernel");
  return solve_config(config, changes);
}

TEST(Examples, Fin) { expect_accurate_and_covered(by_kernel("fin"), 1e-6); }
TEST(Examples, SlowRodWithMeasurements) {
  expect_accurate_and_covered(solve_config("rod-measured"), 1e-2);
}
TEST(Examples, SlowPoisson) { expect_accurate_and_covered(solve_config("poisson2d"), 5e-3); }
TEST(Examples, SlowBoundaryLayer) {
  expect_accurate_and_covered(by_kernel("boundary-layer"), 1e-5);
}
TEST(Examples, SlowCubicReaction) {
  expect_accurate_and_covered(
      by_kernel("cubic-reaction",
                {"points.boundary=124", "points.interior=900", "model.kernel=se"}),
      1e-6);
}
TEST(Examples, SlowWave) { expect_accurate_and_covered(by_kernel("wave"), 1e-4); }
TEST(Examples, SlowHeatInTwoDimensions) {
  expect_accurate_and_covered(by_kernel("heat2d", {"time.step=0.01"}), 1e-4);
}
TEST(Examples, SlowMovingFront) {
  expect_accurate_and_covered(
      by_kernel("moving-front", {"time.step=0.0025", "points.interior=150", "model.depth=2"}),
      1e-4);
}
TEST(Examples, SlowBurgers) {
  expect_accurate_and_covered(
      by_kernel("burgers-accurate", {"time.step=0.004", "points.interior=200"}), 1e-5);
}

TEST(Examples, SlowEachForStencilsIsOkAndMeetsItsTarget) {
  const std::map<std::string, double> targets{{"burgers-accurate", 1e-10},
                                              {"moving-front", 1e-6},
                                              {"fin", 1e-6},
                                              {"boundary-layer", 1e-6},
                                              {"cubic-reaction", 1e-6},
                                              {"wave", 1e-6},
                                              {"heat2d", 1e-6},
                                              {"layered-wall", 1e-6},
                                              {"predator-prey", 1e-6}};
  for (const auto& [config, target] : targets) {
    SCOPED_TRACE(config);
    expect_within(solve_config(config), target);
  }
  for (const char* config : {"cavity", "plate", "soil"})
    EXPECT_THAT(solve_config(config).warnings, IsEmpty()) << config;
}

// The truth is from central differences on eight times the test grid, with the midpoint rule in
// time.
Result with_allen_cahn_truth(Result result) {
  constexpr int kCells = 4096;
  constexpr int kStepsPerReport = 200;
  constexpr double kStep = 0.1 / kStepsPerReport;
  const auto rate = [](const arma::vec& u) -> arma::vec {
    const arma::vec curvature =
        (arma::shift(u, 1) - 2 * u + arma::shift(u, -1)) * kCells * kCells / 4;
    return 1e-4 * curvature + 5 * u % (1 - arma::square(u));
  };
  const arma::vec x = 2 * arma::regspace(0, kCells - 1) / kCells - 1;
  arma::vec u = arma::square(x) % arma::cos(std::numbers::pi * x);
  EXPECT_EQ(result.predictions.size(), 10);
  for (Prediction& prediction : result.predictions) {
    for (int step = 0; step < kStepsPerReport; ++step) u += kStep * rate(u + kStep / 2 * rate(u));
    prediction.exact = arma::join_cols(u(arma::regspace<arma::uvec>(0, 8, kCells - 1)), u.head(1));
  }
  return result;
}

TEST(Examples, SlowAllenCahn) {
  expect_accurate_and_covered(
      with_allen_cahn_truth(
          by_kernel("allen-cahn", {"time.step=0.005", "points.interior=300", "model.kernel=se"})),
      5e-4);
}

// That truth is itself good to about 1e-5.
TEST(Examples, SlowAllenCahnByStencils) {
  const Result result = with_allen_cahn_truth(solve_config("allen-cahn"));
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_LT(result.overall().rel_l2, 2e-5);
}

}  // namespace
}  // namespace nngp
