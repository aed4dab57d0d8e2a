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
