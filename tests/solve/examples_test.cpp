// The example configs that use the default band: accurate, covered, and not vague. The two
// longest marches stop early.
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
// The data do not say where in its gap the step lies, so this takes the median over roundings.
TEST(Examples, StepAwayFromTheOrigin) {
  std::vector<Result> results;
  for (int k = 95; k <= 105; ++k)
    results.push_back(solve_config("step-shifted", {fmt::format("model.jitter={}e-15", k)}));
  const auto error = [](const Result& result) { return result.overall().rel_l2; };
  std::ranges::sort(results, {}, error);
  expect_accurate_and_covered(results[results.size() / 2], 1e-2);
}
TEST(Examples, Fin) { expect_accurate_and_covered(solve_config("fin"), 1e-6); }
TEST(Examples, SlowRodWithMeasurements) {
  expect_accurate_and_covered(solve_config("rod-measured"), 1e-2);
}
TEST(Examples, SlowPoisson) { expect_accurate_and_covered(solve_config("poisson2d"), 5e-3); }
TEST(Examples, SlowBoundaryLayer) {
  expect_accurate_and_covered(solve_config("boundary-layer"), 1e-5);
}
TEST(Examples, SlowCubicReaction) {
  expect_accurate_and_covered(solve_config("cubic-reaction"), 1e-6);
}
TEST(Examples, SlowWave) { expect_accurate_and_covered(solve_config("wave"), 1e-4); }
TEST(Examples, SlowHeatInTwoDimensions) {
  expect_accurate_and_covered(solve_config("heat2d", {"time.end=0.1", "time.report=[0.1]"}), 1e-4);
}
TEST(Examples, SlowMovingFront) { expect_accurate_and_covered(solve_config("moving-front"), 1e-4); }
TEST(Examples, SlowBurgers) { expect_accurate_and_covered(solve_config("burgers-accurate"), 1e-5); }

// Against central differences on eight times the test grid, with the midpoint rule in time.
TEST(Examples, SlowAllenCahn) {
  constexpr int kCells = 4096;
  constexpr int kStepsPerReport = 200;
  constexpr double kStep = 0.1 / kStepsPerReport;
  const auto rate = [](const Vector& u) {
    Vector rates(kCells);
    for (int i = 0; i < kCells; ++i) {
      const double curvature =
          (u[(i + 1) % kCells] - 2 * u[i] + u[(i + kCells - 1) % kCells]) * kCells * kCells / 4;
      rates[i] = 1e-4 * curvature + 5 * u[i] * (1 - u[i] * u[i]);
    }
    return rates;
  };
  Vector u;
  for (int i = 0; i < kCells; ++i) {
    const double x = 2.0 * i / kCells - 1;
    u.push_back(x * x * std::cos(std::numbers::pi * x));
  }
  Result result = solve_config("allen-cahn", {"time.error_estimate=false", "time.end=0.6",
                                              "time.report=[0.1, 0.2, 0.3, 0.4, 0.5, 0.6]"});
  for (Prediction& prediction : result.predictions) {
    for (int step = 0; step < kStepsPerReport; ++step) {
      Vector middle = u;
      add_scaled(middle, kStep / 2, rate(u));
      add_scaled(u, kStep, rate(middle));
    }
    for (int i = 0; i <= kCells; i += 8) prediction.exact.push_back(u[i % kCells]);
  }
  EXPECT_LT(result.overall().rel_l2, 5e-4);
}

}  // namespace
}  // namespace nngp
