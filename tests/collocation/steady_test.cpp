#include "support/support.h"

namespace nngp {
namespace {

std::string steady(const std::string& domain, const std::string& equation, const std::string& exact,
                   const std::string& boundary = R"({"on": "all", "condition": "u = exact"})") {
  return fmt::format(
      R"({{"problem": {{"type": "pde", "domain": {{{}}}, "equation": "{}", "exact": "{}", "boundary": [{}]}},
          "solver": {{"method": "kernel"}}}})",
      domain, equation, exact, boundary);
}

constexpr const char* kLine = R"("x": [0, 1])";
constexpr const char* kSquare = R"("x": [0, 1], "y": [0, 1])";

double error_of(const std::string& config, const Names& changes = {}) {
  return solve_config(config, changes).overall().rel_l2;
}

TEST(Steady, SolvesBratusNonlinearEquation) {
  EXPECT_LT(error_of(steady(kLine, "u_xx + exp(u) = 0",
                            "-2*log(cosh((x - 0.5)*0.758582299525377)/cosh(0.3792911497626885))"),
                     {"points.interior=30"}),
            1e-6);
}

TEST(Steady, TakesRobinAndNonlinearConditions) {
  const std::string conditions =
      R"({"on": "x_min", "condition": "u_n + 3*u = 2"}, {"on": "x_max", "condition": "u_x + u^2 = exp(1) + exp(2) "})";
  EXPECT_LT(error_of(steady(kLine, "u_xx = u", "exp(x)", conditions),
                     {"points.interior=30", "problem.guess=2"}),
            1e-6);
}

TEST(Steady, TakesPeriodicConditions) {
  EXPECT_LT(error_of(steady(kLine, "u - u_xx = exact - exact_xx", "exp(sin(2*pi*x + 1))",
                            R"({"on": "x", "condition": "periodic"})"),
                     {"points.interior=50"}),
            1e-4);
}

TEST(Steady, SlowVariableCoefficientsAndMixedDerivativesInThreeDimensions) {
  const std::string equation =
      "(2 + z)*u_xx + u_yy + u_zz + x*u_xy - u_z = (2 + z)*exact_xx + exact_yy + exact_zz + "
      "x*exact_xy - exact_z";
  EXPECT_LT(error_of(steady(R"("x": [0, 1], "y": [0, 1], "z": [0, 1])", equation,
                            "sin(2*x + y)*exp(y*z)"),
                     {"points.interior=120", "points.boundary=96"}),
            1e-3);
}

// The likelihood alone prefers u = x (1 - x) / 2, which ignores two of the sides.
TEST(Steady, SlowAConstantSourceDoesNotHideTheBoundary) {
  const Result result = solve_config(
      steady(kSquare, "u_xx + u_yy = -1", "1", R"({"on": "all", "condition": "u = 0"})"),
      {"points.interior=120", "points.boundary=48", "points.test=3"});
  EXPECT_NEAR(result.predictions[0].mean[4], 0.0736713533, 2e-4);  // the series at the centre
}

TEST(Steady, SlowFindsThinLayers) {
  EXPECT_LT(error_of(steady(kLine, "1e-4*u_xx - u = -1", "1 - exp(-x/0.01) - exp((x - 1)/0.01)")),
            1e-4);
  EXPECT_LT(error_of(steady(kLine, "1e-4*u_xx + (x - 0.3)*u_x = 0", "erf((x - 0.3)/sqrt(2e-4))")),
            1e-4);
}

TEST(Steady, DoesNotDependOnUnitsOffsetsOrAFactorInTheEquation) {
  const Names fixed{"points.interior=8", "training.max_evaluations=0", "model.noise=0"};
  const Prediction plain =
      solve_config(steady(kLine, "u_xx + x*u_x = sin(5*x)", "x"), fixed).predictions[0];
  const Prediction moved =
      solve_config(steady(R"("s": [5000, 6000])",
                          "-7e5*(1e6*u_ss + (s - 5000)*u_s) = -7e5*1e-3*sin((s - 5000)/200)",
                          "300 + 1e-3*(s - 5000)/1000"),
                   fixed)
          .predictions[0];
  for (size_t i = 10; i < plain.mean.size(); i += 20) {
    EXPECT_NEAR((moved.mean[i] - 300) * 1e3, plain.mean[i], 1e-7);
    EXPECT_NEAR(moved.std[i] * 1e3, plain.std[i], 0.01 * plain.std[i]);
  }
}

TEST(Steady, TheExactFormulaDoesNotReachTheSolver) {
  const std::string ends = R"({"on": "all", "condition": "u = 0"})";
  const auto mean = [&](const char* exact) {
    return as_list(solve_config(steady(kLine, "u_xx = sin(x)", exact, ends), {"points.interior=10"})
                       .predictions[0]
                       .mean);
  };
  EXPECT_EQ(mean("x"), mean("cos(9*x)"));
}

TEST(Steady, AutoChoosesTheKernelOfLeastResidual) {
  const Result result =
      solve_config("fin", {"model.kernel=auto", "points.interior=12", "training.starts=2"});
  ASSERT_EQ(result.comparison.size(), 5);
  EXPECT_EQ(result.residual, result.comparison[0].score);
  EXPECT_LT(result.overall().rel_l2, 1e-5);
}

TEST(Steady, RefusesWhatCannotBeSolved) {
  const auto refusal = [](const std::string& config, const Names& changes) {
    return message_of([&] { solve_config(config, changes); });
  };
  EXPECT_THAT(
      refusal(steady(kSquare, "u_xx + u_yy = 1", "x", R"({"on": "x", "condition": "u = 0"})"), {}),
      HasSubstr("y_min has no condition"));
  EXPECT_THAT(refusal(steady(kLine, "u_xx = 1", "x", R"({"on": "x", "condition": "u_n = 0"})"), {}),
              HasSubstr("any constant"));
  EXPECT_THAT(refusal(steady(kLine, "u_xxx = 1", "x"), {}), HasSubstr("order 3"));
  EXPECT_THAT(refusal(steady(kLine, "u_xx = 1/(x - 0.5)", "x"), {}),
              HasSubstr("not finite at x = 0.5"));
  EXPECT_THAT(refusal("poisson2d", {"model.kernel=matern32"}), HasSubstr("matern52"));
  EXPECT_THAT(refusal("poisson2d-network", {"model.activation=relu"}),
              HasSubstr("second derivative"));
  EXPECT_THAT(refusal("poisson2d", {"points.interior=5000000"}), HasSubstr("GB of memory"));
}

TEST(Steady, SlowAnEquationWithNoSolutionIsNeverASuccess) {
  bool warned = false;
  const std::string failure = message_of<NumericalError>([&] {
    warned = !solve_config(steady(kLine, "u_xx + 10*exp(u) = 0", "0"), {"points.interior=30"})
                  .warnings.empty();
  });
  EXPECT_TRUE(warned || failure.find("Newton") != std::string::npos) << failure;
}

}  // namespace
}  // namespace nngp
