#include <cmath>
#include <numbers>

#include "base/random.h"
#include "collocation/march/history.h"
#include "geometry/axis.h"
#include "support/support.h"

namespace nngp {
namespace {

constexpr const char* kHeat = R"json({
  "problem": {"type": "pde", "domain": {"x": [0, 1]}, "equation": "u_t = 0.1*u_xx", "initial": "sin(pi*x)",
              "boundary": [{"on": "all", "condition": "u = 0"}], "exact": "exp(-0.1*pi^2*t)*sin(pi*x)"},
  "time": {"end": 1, "step": 0.1}, "points": {"interior": 20, "test": 11}, "training": {"starts": 2}})json";

TEST(Marching, BackwardDifferencesHaveTheirTextbookWeights) {
  EXPECT_THAT(as_list(polynomial_weights({3, 2, 1, 0}, 3, 1)),
              testing::Pointwise(testing::DoubleNear(1e-14), List{11.0 / 6, -3, 1.5, -1.0 / 3}));
}

TEST(Marching, SchemesHaveOrdersOneTwoAndThree) {
  int order = 0;
  for (const char* scheme : {"time.scheme=euler", "time.scheme=bdf2", "time.scheme=bdf3"}) {
    const auto error = [&](const char* step) {
      return solve_config(kHeat, {scheme, step, "time.error_estimate=false"}).overall().rel_l2;
    };
    EXPECT_NEAR(std::log2(error("time.step=0.05") / error("time.step=0.025")), ++order, 0.25)
        << scheme;
  }
}

TEST(Marching, TheErrorEstimateBringsTheTruthInsideTheBand) {
  EXPECT_LT(
      solve_config(kHeat, {"time.scheme=euler", "time.error_estimate=false"}).overall().coverage,
      0.5);
  EXPECT_EQ(solve_config(kHeat, {"time.scheme=euler"}).overall().coverage, 1);
}

TEST(Marching, ReportsAtTheStartAndBetweenSteps) {
  const Result result = solve_config(kHeat, {"time.report=[0, 0.333, 1]"});
  ASSERT_EQ(result.predictions.size(), 3);
  EXPECT_EQ(result.predictions[1].time, 0.333);
  EXPECT_LT(result.overall().rel_l2, 1e-3);
}

TEST(Marching, ConditionsMayDependOnTime) {
  EXPECT_LT(
      solve_config(
          kHeat,
          {"problem.exact=exp(-0.1*t)*cos(x)", "problem.initial=cos(x)",
           R"json(problem.boundary=[{"on": "x_min", "condition": "u = exp(-0.1*t)"}, {"on": "x_max", "condition": "u_n + u = exact_x + exact"}])json"})
          .overall()
          .rel_l2,
      1e-5);
}

// With a prior much wider than the noise, the band is that of the noise alone.
TEST(Marching, SlowPropagatedCovarianceMatchesMonteCarloOverNoisyStarts) {
  constexpr int kStarts = 400;
  for (const char* scheme : {"time.scheme=euler", "time.scheme=bdf3"}) {
    Names changes{scheme,
                  "problem.initial=0",
                  "problem.noise_std=0.01",
                  "points.initial=12",
                  "time.end=0.4",
                  "time.error_estimate=false",
                  "model.kernel=se",
                  "model.normalize=false",
                  "model.noise=0.01",
                  "training.max_evaluations=0",
                  R"(model.hyperparameters={"length_x": 0.2, "signal_variance": 1})",
                  ""};
    arma::mat means;
    arma::vec band;
    for (int seed = 0; seed < kStarts; ++seed) {
      changes.back() = fmt::format("seed={}", seed);
      const Prediction prediction = solve_config(kHeat, changes).predictions[0];
      means = arma::join_rows(means, prediction.mean);
      band = prediction.std;
    }
    for (const int i : {2, 5, 8})
      EXPECT_NEAR(root_mean_square(means.row(i)) / band[i], 1, 0.15) << scheme << " at point " << i;
  }
}

TEST(Marching, MeasurementsCorrectANoisyStart) {
  const Scratch scratch;
  std::string table = "x,t,u\n";
  for (const double x : {0.2, 0.35, 0.5, 0.65, 0.8})
    table += fmt::format(
        "{},0.5,{}\n", x,
        std::exp(-0.05 * std::numbers::pi * std::numbers::pi) * std::sin(std::numbers::pi * x));
  Names changes{"problem.noise_std=0.2", "model.noise=0.2", "points.initial=8",
                "time.error_estimate=false"};
  const Scores before = solve_config(kHeat, changes).overall();
  changes.push_back("problem.measurements=" + scratch.write("u.csv", table));
  const Scores after = solve_config(kHeat, changes).overall();
  EXPECT_LT(after.rmse, before.rmse);
  EXPECT_LT(after.mean_std, 0.95 * before.mean_std);
}

// Their own matrix would have 13 GB.
TEST(Marching, FortyThousandMeasurementsInOneStepGiveTheirNoise) {
  const Scratch scratch;
  Random random(0, Stream::kNoise);
  std::string table = "x,t,u\n";
  for (int row = 0; row < 40'000; ++row) {
    const double x = random.uniform();
    table += fmt::format(
        "{},0.5,{}\n", x,
        std::exp(-0.05 * std::numbers::pi * std::numbers::pi) * std::sin(std::numbers::pi * x) +
            0.05 * random.normal());
  }
  const Result result = solve_config(
      kHeat, {"problem.noise_std=0.2", "points.initial=8", "time.error_estimate=false",
              "time.report=[0.5]", "problem.measurements=" + scratch.write("u.csv", table)});
  EXPECT_NEAR(result.model.slices[0].measurement_std(), 0.05, 0.001);
  EXPECT_LT(result.overall().rmse, 3e-3);
}

// Too few points for the likelihood, so that trainings on the residual are tried and turned down.
TEST(Marching, TheNlmlIsThatOfTheModelThatIsSaved) {
  const Result result =
      solve_config(kHeat, {"problem.initial=abs(x - 0.3) < 0.1", "points.interior=8",
                           "time.end=0.4", "time.scheme=euler", "time.retrain_every=1",
                           "time.error_estimate=false", "time.report=[0.2]"});
  const Posterior& saved = *result.model.slices[0].posterior;
  const arma::mat factor = arma::trimatl(saved.factor());
  const arma::vec whitened = factor.t() * saved.state().weights;
  const double each = std::log(std::sqrt(2 * std::numbers::pi) * saved.state().scaling.value_scale);
  EXPECT_NEAR(result.nlml,
              arma::dot(whitened, whitened) / 2 + arma::accu(arma::log(factor.diag())) +
                  saved.size() * each,
              1e-4);
}

TEST(Marching, SlowAStartThatDisagreesWithTheWalls) {
  const Result result = solve_config(
      kHeat, {"problem.initial=1",
              "problem.exact=4/pi*(exp(-0.1*pi^2*t)*sin(pi*x) + exp(-0.9*pi^2*t)*sin(3*pi*x)/3)",
              "points.interior=80", "time.step=0.02", "training=null"});
  EXPECT_LT(result.overall().rel_l2, 2e-3);
  EXPECT_GE(result.overall().coverage, 0.9);
}

// Rounding decides where such a march would go unstable, so the jitter is varied.
TEST(Marching, SlowABarelyResolvedFrontIsKeptOrFlagged) {
  int kept = 0;
  for (const char* jitter : {"0.97e-13", "0.98e-13", "1.01e-13"}) {
    const Result result =
        solve_config("moving-front", {"time.step=0.005", "time.end=0.55", "time.report=[0.55]",
                                      "time.error_estimate=false", "points.interior=100",
                                      std::string("model.jitter=") + jitter});
    const bool accurate = result.overall().rel_l2 < 1e-2;
    EXPECT_TRUE(accurate || !result.warnings.empty()) << jitter;
    kept += accurate ? 1 : 0;
  }
  EXPECT_GE(kept, 1);
}

// A pulse too short in space for the points has faded by the reported time, but its heat is
// missing.
TEST(Marching, AnUnresolvedStepBetweenReportsIsFlaggedWithoutAnErrorEstimate) {
  const Result result = solve_config(
      kHeat, {"problem.equation=u_t = 0.1*u_xx + 500*exp(-4000*(x - 0.3)^2)*(t > 0.15)*(t < 0.45)",
              "problem.exact=null", "points.sampling=grid", "points.interior=12", "model.kernel=se",
              "time.step=0.05", "time.error_estimate=false"});
  EXPECT_LT(result.residual, 0.02);
  EXPECT_THAT(result.warnings, testing::ElementsAre(says("unresolved at t = 0.")));
}

TEST(Marching, SlowABlowUpKeepsTheTimesBeforeIt) {
  const Result result =
      solve_config(kHeat, {"problem.equation=u_t = 0.1*u_xx + u^2", "problem.initial=2",
                           "problem.exact=null", "time.step=0.01", "time.report=[0.25, 1]",
                           R"(problem.boundary=[{"on": "all", "condition": "u_n = 0"}])"});
  EXPECT_THAT(result.failure, HasSubstr("blow"));
  ASSERT_EQ(result.predictions.size(), 1);
  EXPECT_NEAR(result.predictions[0].mean[5], 4, 1e-2);  // 2 / (1 - 2t)
}

TEST(Marching, SlowANetworkSolvesANonlinearEquationOverSpaceAndTime) {
  const Result result = solve_config(
      "burgers-network", {"problem.constants.nu=0.2", "points.space_time=500", "points.test=21",
                          "model.depth=2", "model.width=12", "training.max_evaluations=1000"});
  EXPECT_LT(result.overall().rel_l2, 1e-2);
  EXPECT_EQ(result.scores.size(), 100);
}

TEST(Marching, RefusesWhatCannotBeMarched) {
  const auto refusal = [](const std::string& change) {
    return message_of([&] { solve_config(kHeat, {change}); });
  };
  EXPECT_THAT(refusal("problem.equation=u_t = -u_xx"), HasSubstr("backwards"));
  EXPECT_THAT(refusal("problem.equation=u_tt = u_xx"), HasSubstr("needs the initial rate"));
  EXPECT_THAT(message_of([] {
                solve_config(
                    kHeat, {"problem.equation=u_tt = u_xx", R"(problem.initial={"u": 0, "u_t": 0})",
                            "solver.method=kernel"});
              }),
              HasSubstr("add t to problem.domain"));
  EXPECT_THAT(refusal("problem.initial=null"), HasSubstr("problem.initial"));
  EXPECT_THAT(refusal("time.step=1e-9"), HasSubstr("limit"));
  EXPECT_THAT(refusal("model.kernel=auto"), HasSubstr("marching"));
}

}  // namespace
}  // namespace nngp
