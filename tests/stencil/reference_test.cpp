// Problems whose truth is a table or a few outside values.
#include <cmath>
#include <numbers>

#include "output/output_folder.h"
#include "support/support.h"

namespace nngp {
namespace {

void expect_value(const Slice& slice, const arma::vec& point, double value, double tolerance) {
  const Moments moments = slice.moments(point);
  EXPECT_NEAR(moments.mean[0], value, tolerance * std::abs(value));
  EXPECT_NEAR(moments.mean[0], value, 2 * moments.std[0]);
}

TEST(Reference, APendulumFollowsJacobisFunctions) {
  auto truth = columns_in(contents_of(source_path("tests/reference/pendulum.csv")));
  Result result = solve_config(R"json({"problem": {"type": "pde", "domain": {"t": [0, 20]},
    "equation": "u_tt = -4*sin(u)", "initial": {"u": 2, "u_t": 0}}})json");
  ASSERT_EQ(result.predictions[0].mean.n_elem, truth["u"].size());
  result.predictions[0].exact = truth["u"];
  expect_within(result, 1e-6);
}

TEST(Reference, RobertsonsStiffKinetics) {
  const Result result = solve_config(R"json({"problem": {"type": "pde", "fields": ["a", "b", "c"],
    "definitions": {"first": "0.04*a - 1e4*b*c", "second": "3e7*b^2"},
    "equation": ["a_t = -first", "b_t = first - second", "c_t = second"],
    "initial": {"a": 1, "b": 0, "c": 0}}, "time": {"end": 40}})json");
  EXPECT_THAT(result.warnings, IsEmpty());
  expect_value(result.model.slices[0], {40.0}, 0.7158270687, 1e-6);
  expect_value(result.model.slices[1], {40.0}, 9.185534765e-6, 1e-6);
  expect_value(result.model.slices[2], {40.0}, 0.2841637457, 1e-6);
}

TEST(Reference, SlowTheCentreOfAClampedPlate) {
  expect_value(solve_config("plate").model.slices[0], {0.5, 0.5}, 0.00126531908, 1e-6);
}

TEST(Reference, SlowASquareWithOneHotSide) {
  const Result result = solve_config(R"json({"problem": {"type": "pde",
    "domain": {"x": [0, 1], "y": [0, 1]}, "equation": "u_xx + u_yy = 0",
    "boundary": [{"on": "x_max", "condition": "u = 1"}, {"on": "all", "condition": "u = 0"}]},
    "solver": {"tolerance": 1e-4}})json");
  EXPECT_THAT(result.warnings, IsEmpty());
  expect_value(result.model.slices[0], {0.5, 0.5}, 0.25, 1e-4);
  expect_value(result.model.slices[0], {0.75, 0.5}, 0.5405292183, 1e-4);
}

// By the times to cool through each range: t = Σ capacity × log of the ratio of 80 - T at its ends.
TEST(Reference, ALumpMeltsOverTwoHundredthsOfADegree) {
  const Result result = solve_config(R"json({"problem": {"type": "pde", "fields": ["T"],
    "equation": "(1 + 5000*(T > 49.99)*(T < 50.01))*T_t = 80 - T", "initial": 20},
    "time": {"end": 5}})json");
  EXPECT_THAT(result.warnings, IsEmpty());
  const double begins = std::log(60 / 30.01);
  const double ends = begins + 5001 * std::log(30.01 / 29.99);
  expect_value(result.model.slices[0], {2.0}, 80 - 30.01 * std::exp((begins - 2) / 5001), 1e-6);
  expect_value(result.model.slices[0], {5.0}, 80 - 29.99 * std::exp(ends - 5), 1e-6);
}

// The heat put in is 80: 29.9 to reach the window, and half of the 100.2 that it holds.
TEST(Reference, SlowASlabThatIsHalfMeltedKeepsItsEnergy) {
  const Result result = solve_config(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "equation": "(1 + if(abs(u - 50) < 0.1, 500, 0))*u_t = u_xx + 1 + 0.1*cos(pi*x)", "initial": 20,
    "boundary": [{"on": "all", "condition": "u_n = 0"}]},
    "time": {"end": 80}, "solver": {"tolerance": 1e-4}})json");
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_NEAR(mean_of(result.predictions.back().mean), 50, 0.005);
}

TEST(Reference, UptakeStaysOnItsOwnSideOfThePole) {
  const std::string config = R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "equation": "u_xx = 5*u/(0.1 + u)",
    "boundary": [{"on": "x_min", "condition": "u_x = 0"}, {"on": "x_max", "condition": "u = 1"}]}})json";
  const Result slab = solve_config(config);
  const Result sphere = solve_config(config, {"problem.equation=u_xx + 2/x*u_x = 20*u/(0.02 + u)"});
  EXPECT_THAT(slab.warnings, IsEmpty());
  EXPECT_THAT(sphere.warnings, IsEmpty());
  EXPECT_NEAR(slab.model.slices[0].mean(arma::vec{0.0})[0], 0.0141723, 1e-6);
  EXPECT_NEAR(sphere.model.slices[0].mean(arma::vec{0.75})[0], 0.157624, 1e-6);
}

// Outside the shock u' = 1, and the two sides are equal and opposite at x = 1/3.
TEST(Reference, AStandingShockIsFoundWithNoGuess) {
  for (const char* viscosity : {"2e-3", "1e-4"}) {
    const Result result = solve_config(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
      "equation": "e*u_xx + u*u_x - u = 0", "boundary": [
      {"on": "x_min", "condition": "u = -7/6"}, {"on": "x_max", "condition": "u = 1.5"}]}})json",
                                       {std::string("problem.constants.e=") + viscosity});
    EXPECT_THAT(result.warnings, IsEmpty());
    EXPECT_NEAR(result.model.slices[0].mean(arma::vec{0.25})[0], 0.25 - 7.0 / 6, 1e-6);
    EXPECT_NEAR(result.model.slices[0].mean(arma::vec{0.42})[0], 0.92, 1e-6);
  }
}

// Its Jacobian vanishes at the first guess, and at the solution's peak.
TEST(Reference, ThePLaplacianIsTheLimitOfRegularEquations) {
  const Result result = solve_config(R"json({"problem": {"type": "pde", "domain": {"x": [-1, 1]},
    "equation": "d(u_x^3, x) = -1", "exact": "0.75*(1 - abs(x)^(4/3))",
    "boundary": [{"on": "all", "condition": "u = 0"}]}})json");
  EXPECT_LE(score(result.predictions[0]).rel_l2, result.warnings.empty() ? 1e-5 : 1e-3);
}

// Howarth's value for the shear at the wall.
TEST(Reference, BlasiusLayerAsAnOutput) {
  const Result result = solve_config(R"json({"problem": {"type": "pde", "domain": {"s": [0, 15]},
    "fields": ["f"], "equation": "f_sss + f*f_ss/2 = 0", "outputs": {"shear": "f_ss"},
    "boundary": [{"on": "s_min", "condition": ["f = 0", "f_s = 0"]}, {"on": "s_max", "condition": "f_s = 1"}]}})json");
  expect_value(result.model.slices[1], {0.0}, 0.332057336215, 1e-6);
}

// Barenblatt's solution. A kink converges too slowly for six digits, but its front must move.
TEST(Reference, SlowAPorousFrontMovesInEitherForm) {
  for (const char* equation :
       {"problem.equation=u_t = d(u*u_x, x)", "problem.equation=u_t = u*u_xx + u_x^2"}) {
    const Result result = solve_config(R"json({"problem": {"type": "pde", "domain": {"x": [-3, 3]},
      "exact": "max(0.25 - x^2/(6*(t + 1)^(2/3)), 0)/(t + 1)^(1/3)", "initial": "exact",
      "boundary": [{"on": "all", "condition": "u = 0"}]}, "time": {"end": 1}})json",
                                       {equation});
    EXPECT_LT(result.overall().rel_l2, 5e-3) << equation;
    EXPECT_THAT(result.warnings, testing::ElementsAre(says("the error reached is about")));
  }
}

// Nothing outside gives these values, but a jump or a kink at a wall must not stop a march.
TEST(Reference, SlowRoughStartsOfNonlinearMarchesAreOk) {
  for (const char* config :
       {R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "initial": 0,
      "equation": "u_t*(1 + 10*exp(-((u - 0.5)/0.02)^2)) = u_xx",
      "boundary": [{"on": "x_min", "condition": "u = 1"}, {"on": "x_max", "condition": "u = 0"}]},
      "time": {"end": 0.1}, "solver": {"tolerance": 1e-4}})json",
        R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "fields": ["h", "v"],
      "equation": ["h_t + d(h*v, x) = 0", "v_t + v*v_x + 9.81*h_x = 0"],
      "initial": {"h": "1 + 0.05*exp(-50*(x - 0.5)^2)", "v": 0},
      "boundary": [{"on": "x", "condition": "v = 0"}]}, "time": {"end": 0.3}})json"}) {
    const Result result = solve_config(config);
    EXPECT_THAT(result.failure, IsEmpty());
    EXPECT_THAT(result.warnings, IsEmpty());
  }
}

TEST(Reference, OutsideItsDomainTheBandHoldsAllThatIsExtrapolated) {
  const Result result = solve_config("predator-prey");
  const double conserved = 1 - 0.8 * std::log(30) - std::log(4);
  const Moments moments = result.model.slices[2].moments(arma::rowvec{30.5, 31});
  EXPECT_TRUE(arma::all(arma::abs(moments.mean - conserved) <= 2 * moments.std));
}

}  // namespace
}  // namespace nngp
