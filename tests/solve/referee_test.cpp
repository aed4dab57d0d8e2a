// The kernel solver, on problems where its own checks see no fault in a wrong answer.
#include "support/support.h"

namespace nngp {
namespace {

void expect_right_or_flagged(const std::string& config, Names changes) {
  changes.insert(changes.end(), {"problem.type=pde", "solver.method=kernel", "model.kernel=se"});
  const Result result = solve_config(config, changes);
  EXPECT_GE(result.overall().coverage, 0.95);
  EXPECT_TRUE(result.overall().rel_l2 < 0.02 || !result.warnings.empty())
      << result.overall().rel_l2;
}

TEST(Referee, SlowALogisticCurve) {
  expect_right_or_flagged(
      R"json({"problem": {"domain": {"t": [0, 14]}, "equation": "u_t = u*(1 - u)",
    "initial": 0.002, "exact": "1/(1 + 499*exp(-t))"}})json",
      {"points.interior=40"});
}

// It just reaches the top, where the true motion is known in closed form.
TEST(Referee, SlowAPendulum) {
  expect_right_or_flagged(
      R"json({"problem": {"domain": {"t": [0, 8]}, "equation": "u_tt + sin(u) = 0",
    "initial": 0, "boundary": [{"on": "t_min", "condition": "u_t = 2"}], "exact": "4*atan(exp(t)) - pi"}})json",
      {"points.interior=30", "problem.guess=3*tanh(t)"});
}

TEST(Referee, SlowALongOscillation) {
  expect_right_or_flagged(
      R"json({"problem": {"domain": {"t": [0, 30]}, "equation": "u_tt + 0.2*u_t + 25.01*u = 0",
    "initial": 1, "boundary": [{"on": "t_min", "condition": "u_t = -0.1"}], "exact": "exp(-0.1*t)*cos(5*t)"}})json",
      {"points.interior=90"});
}

TEST(Referee, SlowAPulseBetweenTwoSteps) {
  expect_right_or_flagged(
      R"json({"problem": {"domain": {"x": [0, 8]}, "equation": "u_t = u_xx", "initial": 1,
    "boundary": [{"on": "x_min", "condition": "u = 1 + 900*(t > 0.22)*(t < 0.23)"}, {"on": "x_max", "condition": "u = 1"}],
    "exact": "1 + 900*(erfc(x/(2*sqrt(max(t - 0.22, 1e-30)))) - erfc(x/(2*sqrt(max(t - 0.23, 1e-30)))))*(x > 0)"},
    "time": {"end": 0.5, "step": 0.1, "report": [0.3, 0.5]}})json",
      {"points.interior=20"});
}

TEST(Referee, ChangesTheBandAndNeverTheMean) {
  const Names coarse{"points.interior=6", "model.kernel=se", "points.refinements=0"};
  Names unchecked = coarse;
  unchecked.emplace_back("model.error_estimate=false");
  const Result with = solve_config("boundary-layer", coarse);
  const Result without = solve_config("boundary-layer", unchecked);
  EXPECT_EQ(as_list(with.predictions[0].mean), as_list(without.predictions[0].mean));
  EXPECT_GE(with.overall().coverage, 0.95);
  EXPECT_NEAR(with.estimated_error, with.overall().rel_l2, 1e-3 * with.overall().rel_l2);
  EXPECT_THAT(without.estimated_error, testing::IsNan());
}

}  // namespace
}  // namespace nngp
