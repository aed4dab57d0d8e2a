// The examples on shapes, against closed forms and published values.

#include <numbers>
#include <string>

#include "inverse/measuring.h"
#include "support/support.h"

namespace nngp {
namespace {

Result solve_shape_within_tolerance(const std::string& name) {
  const Experiment experiment = read_config("shapes/" + name);
  Result result = solve_config("shapes/" + name);
  expect_within(result, experiment.settings.stencil.tolerance);
  return result;
}

TEST(ShapeExamples, SlowCylinder) { solve_shape_within_tolerance("cylinder"); }
TEST(ShapeExamples, SlowLShape) { solve_shape_within_tolerance("l-shape"); }
TEST(ShapeExamples, SlowInclusion) { solve_shape_within_tolerance("inclusion"); }
TEST(ShapeExamples, SlowEllipseHeat) { solve_shape_within_tolerance("ellipse-heat"); }
TEST(ShapeExamples, SlowBall) { solve_shape_within_tolerance("ball"); }
TEST(ShapeExamples, SlowLargeDisc) { solve_shape_within_tolerance("large-disc"); }

TEST(ShapeExamples, SlowKirschsStressIsThreeAtTheHole) {
  EXPECT_NEAR(solve_shape_within_tolerance("kirsch").model.slices.at(2).mean(arma::vec{0, 1})[0], 3,
              3e-3);
}

// Its points have no symmetry.
TEST(ShapeExamples, SlowFourHolesIsSymmetric) {
  const Result result = solve_config("shapes/four-holes");
  const Prediction& found = result.predictions[0];
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_LT(max_abs(result.model.slices[0].mean(arma::flipud(-found.points)) - found.mean), 1e-4);
}

TEST(ShapeExamples, SlowTheChannelHasThePublishedFallInPressure) {
  const Result result = solve_config("shapes/channel");
  const arma::vec pressures = result.model.slices.at(2).mean(arma::mat{{0.15, 0.25}, {0.2, 0.2}});
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_NEAR(pressures[0] - pressures[1], 0.11752, 1e-4);
}

TEST(ShapeExamples, SlowThePapersSolverAndANetworkRunOnADisc) {
  const Result kernel = solve_config("shapes/disc-nngp");
  EXPECT_EQ(kernel.method(), "nngp-erf depth 1");
  EXPECT_THAT(kernel.warnings, IsEmpty());
  EXPECT_LT(kernel.overall().rel_l2, 1e-4);
  EXPECT_GE(kernel.overall().coverage, 0.95);
  const Result network =
      solve_config("shapes/disc-nngp", {R"(model={"type": "network", "depth": 2, "width": 16})",
                                        R"(training={"starts": 1, "max_evaluations": 1500})"});
  EXPECT_LT(network.overall().rel_l2, 0.02);
}

// J₀ by its series. After twenty periods a membrane with a free rim has its first shape again.
TEST(ShapeWaves, SlowAMembraneKeepsItsAmplitude) {
  constexpr double kRoot = 3.831705970207512;  // of J₁
  std::string bessel = "1";
  for (int k = 14; k > 0; --k)
    bessel = fmt::format("(1 - {}*(x^2 + y^2)*{})", kRoot * kRoot / (4 * k * k), bessel);
  const Result result = solve_config(
      "shapes/disc-nngp",
      {"model=null", "points=null", "problem.equation=u_tt = u_xx + u_yy",
       R"(problem.boundary=[{"on": "rim", "condition": "u_n = 0"}])",
       fmt::format("problem.exact=cos({}*t)*{}", kRoot, bessel),
       R"(problem.initial={"u": "exact", "u_t": 0})",
       fmt::format("time.end={}", 40 * std::numbers::pi / kRoot), "solver.tolerance=1e-2"});
  expect_within(result, 1e-3);
}

TEST(ShapeUnknowns, SlowTheConductivityOfAnInclusionIsFound) {
  const arma::rowvec angles = along(0, 20, 30);
  const arma::rowvec radii = along(0.1, 0.9, 30);
  const arma::mat points = arma::join_cols(radii % arma::cos(angles), radii % arma::sin(angles));
  const auto truth = [](const arma::vec& p) {
    return arma::norm(p) < 0.4 ? p[0] / 3 : p[0] * (1 - 0.16 * 2 / 3 / arma::dot(p, p));
  };
  const Result result =
      infer("shapes/inclusion", as_table("x,y,u", points, noisy(points, truth, 0.002)),
            {R"(problem.unknowns={"inner": {"guess": 2, "positive": true}})",
             "problem.regions.0.constants.k=inner",
             "problem.exact=x*(1 - 0.16*2/3/max(x^2 + y^2, 0.16))", "solver.tolerance=1e-3"});
  const ConstantEstimate found = inference_of(result).constants.at(0);
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_NEAR(found.mean, 5, 3 * found.std);
  EXPECT_LT(found.std, 0.1);
}

}  // namespace
}  // namespace nngp
