// Estimates that must not pass as ok, and inputs that are refused.
#include <cmath>
#include <numbers>

#include "inverse/measuring.h"

namespace nngp {
namespace {

void expect_doubt(const Result& result, const std::string& words) {
  EXPECT_THAT(result.warnings, testing::Contains(says(words)));
}

Result fin_with(const Names& changes) {
  return infer("unknowns/film", fin_table(10, 0.3), changes);
}

Result in_time(const std::string& unknowns, const std::string& equation, const arma::mat& times,
               const Truth& truth, double noise, Names changes = {}) {
  const bool second_order = equation.find("u_tt") != std::string::npos;
  changes.insert(changes.end(),
                 {"problem.unknowns=" + unknowns, "problem.equation=" + equation,
                  second_order ? R"(problem.initial={"u": 1, "u_t": 0})" : "problem.initial=1"});
  return infer(R"json({"problem": {"type": "pde"}, "time": {"end": 10}})json",
               as_table("t,u", times, noisy(times, truth, noise)), changes);
}

// Two layers in series, u = min(x, d + (x - d)/k) / (d + (1 - d)/k). The derivatives of the
// formulas do not see the depth d, so its part of the band comes from differences of solves.
TEST(Doubts, SlowAWarningLeavesAMovingInterfaceInTheBand) {
  const auto layers = [](double x, double depth) {
    return std::min(x, depth + (x - depth) / 5) / (depth + (1 - depth) / 5);
  };
  const arma::mat places = along(0.05, 0.95, 19);
  arma::vec values = noisy(
      places, [&](const arma::vec& p) { return layers(p[0], 0.37); }, 0.005);
  values[15] += 0.08;
  const Result result = infer(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
      "unknowns": {"depth": {"range": [0.1, 0.9]}}, "equation": "d(if(x > depth, 5, 1)*u_x, x) = 0",
      "boundary": [{"on": "x_min", "condition": "u = 0"}, {"on": "x_max", "condition": "u = 1"}]}})json",
                              as_table("x,u", places, values));
  EXPECT_THAT(codes_of(result.warnings), testing::Contains("outlier"));
  const ConstantEstimate depth = inference_of(result).constants.at(0);
  const double moved = std::abs(layers(0.2, depth.mean + depth.std) - layers(0.2, depth.mean));
  EXPECT_NEAR(result.model.slices[0].moments(arma::vec{0.2}).std[0], moved, 0.2 * moved);
}

TEST(Doubts, OnlyARatioIsFixed) {
  expect_doubt(fin_with({R"(problem.constants={"thickness": 0.002, "air": 22})",
                         R"(problem.unknowns.k={"guess": 20, "positive": true})"}),
               "only a combination of h and k");
}

TEST(Doubts, AConstantThatTheDataDoNotSee) {
  const std::string output = "problem.outputs.loss=price*T";
  expect_doubt(fin_with({output, R"(problem.unknowns.price={"guess": 2, "prior_std": 1})"}),
               "leave price at its prior");
  expect_doubt(fin_with({output, R"(problem.unknowns.price={"guess": 2})"}),
               "next to nothing of price");
}

TEST(Doubts, AnEstimateAtTheEndOfItsRange) {
  const Result result = fin_with({"problem.unknowns.h.range=[1, 50]"});
  expect_doubt(result, "h is at an end of its range");
  EXPECT_NEAR(inference_of(result).constants.at(0).upper, 50, 1e-9);
}

TEST(Doubts, SlowTheOtherSignFitsAsWell) {
  expect_doubt(in_time(R"({"w": {"guess": 2}})", "u_tt = -w^2*u", along(0.2, 10, 50),
                       [](const arma::vec& p) { return std::cos(3 * p[0]); }, 0.03),
               "another minimum fits as well, at w = -");
}

TEST(Doubts, ADecayThatWasOverBeforeItWasMeasured) {
  expect_doubt(in_time(R"({"a": {"positive": true}})", "u_t = -a*u", along(3, 6, 12),
                       [](const arma::vec& p) { return std::exp(-1.2 * p[0]); }, 0.02),
               "levels off on one side of a");
}

TEST(Doubts, SlowAMissingTermIsAMisfitOrElseCorrelatedNoise) {
  const auto undamped = [](const Names& changes) {
    return in_time(R"({"k": {"guess": 5, "positive": true}})", "u_tt = -k*u", along(0.1, 10, 100),
                   [](const arma::vec& p) { return std::exp(-p[0] / 50) * std::cos(3 * p[0]); },
                   0.03, changes);
  };
  const Result plain = undamped({kPlainNoise});
  expect_doubt(plain, "the equation does not fit the data");
  const Inference averaged = inference_of(undamped({}));
  EXPECT_THAT(averaged.noise_in_words, HasSubstr("correlated, as a drift or a missing term"));
  EXPECT_GT(averaged.constants.at(0).std, 1.5 * inference_of(plain).constants.at(0).std);
}

TEST(Doubts, AWrongConditionWithTenSensors) {
  expect_doubt(fin_with({"problem.constants.air=40"}), "the equation does not fit the data");
}

TEST(Doubts, AFitThatIsCutShortSaysThatItHasNotConverged) {
  const Result result = fin_with({"solver.max_seconds=1e-9"});
  expect_doubt(result, "the fit has not converged");
  EXPECT_EQ(inference_of(result).constants.size(), 1);
}

TEST(Doubts, ErrorBarsThatAreTooSmall) {
  expect_doubt(fin_with({"problem.error_std=0.03"}), "times their error bars");
}

TEST(Doubts, AFaultySensorIsNamed) {
  expect_doubt(infer("unknowns/film", fin_table(10, 0.3) + "0.022,70\n"), "T at line 12");
}

TEST(Doubts, OneMeasurementShowsNoNoise) {
  expect_doubt(infer("unknowns/film", "x,T\n0.05,45\n"), "too few to show their noise");
  EXPECT_THAT(infer("unknowns/film", "x,T\n0.05,45\n", {"problem.error_std=0.3"}).warnings,
              IsEmpty());
}

Result on_a_line(const std::string& unknowns, const std::string& equation, const Truth& truth) {
  const arma::mat points = along(0.02, 0.98, 30);
  return infer(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "boundary": [{"on": "all", "condition": "u = x"}]}})json",
               as_table("x,u", points, noisy(points, truth, 0.005)),
               {"problem.unknowns=" + unknowns, "problem.equation=" + equation});
}

TEST(Doubts, SlowASourceAndAConductivityScaleTogether) {
  expect_doubt(
      on_a_line(R"({"f": {"of": ["x"]}, "k": {"positive": true}})", "-k*u_xx = f",
                [](const arma::vec& p) { return p[0] + std::sin(std::numbers::pi * p[0]); }),
      "only a combination of f and k");
}

TEST(Doubts, SlowNoFluxFixesTheLevelOfAConductivity) {
  expect_doubt(on_a_line(R"({"k": {"of": ["x"], "positive": true}})", "d(k*u_x, x) = 0",
                         [](const arma::vec& p) { return p[0] * (1 + p[0]) / 2; }),
               "the level of k");
}

TEST(Doubts, SlowASourceThatItsRangeHoldsBack) {
  expect_doubt(
      on_a_line(R"({"f": {"of": ["x"], "range": [0, 6]}})", "-u_xx = f",
                [](const arma::vec& p) { return p[0] + std::sin(std::numbers::pi * p[0]); }),
      "f is at an end of its range");
}

TEST(Doubts, BadInputNamesItsPlace) {
  const auto refusal = [](const std::string& table, const Names& changes) {
    return message_of([&] { infer("unknowns/film", table, changes); });
  };
  const std::string good = "x,T\n0.01,70\n0.05,45\n";
  EXPECT_THAT(refusal(good + "\n0.06,44\n", {}),
              HasSubstr("line 5: x = 0.06 is outside the domain"));
  EXPECT_THAT(refusal("x,u\n0.01,70\n", {}), HasSubstr("needs a column named T"));
  EXPECT_THAT(refusal("place,T\n0.01,70\n", {}), HasSubstr("has no column 'x'"));
  EXPECT_THAT(refusal("x,T,s\n0.01,70,0\n", {"problem.error_std=s"}),
              HasSubstr("line 2, column 's'"));
  EXPECT_THAT(refusal(good, {"problem.unknowns.h.guess=-1"}), HasSubstr("must be above 0"));
  EXPECT_THAT(refusal(good, {"problem.unknowns.h.range=[20, 30]"}), HasSubstr("inside the range"));
  EXPECT_THAT(refusal(good, {R"(problem.unknowns.h.of=["y"])"}), HasSubstr("'y' is no coordinate"));
  EXPECT_THAT(refusal(good, {"problem.unknowns.spare={}"}),
              HasSubstr("spare stands in no equation"));
  EXPECT_THAT(refusal(good, {"problem.unknowns.k={}"}), HasSubstr("problem.unknowns"));
  EXPECT_THAT(refusal(good, {"solver.method=kernel"}), HasSubstr("unknowns"));
}

}  // namespace
}  // namespace nngp
