// The commands, on a shape.

#include <filesystem>
#include <numbers>
#include <string>

#include "support/support.h"

namespace nngp {
namespace {

constexpr const char* kQuickCylinder =
    "nngp run $CONFIGS/shapes/cylinder.json --set solver.tolerance=0.1";

TEST(ShapeRun, KeepsToItsPointsAndItsWalls) {
  const Scratch scratch;
  ASSERT_EQ(scratch.shell(std::string(kQuickCylinder) + " --out r").status, 0);
  auto rows = columns_in(scratch.read("r/prediction.csv"));
  EXPECT_NEAR(arma::hypot(arma::vec(rows["x"]), arma::vec(rows["y"])).eval().min(), 0.5, 1e-12);
  const Outcome predicted = scratch.shell(
      R"(printf 'x,y\n0,0.2\n0.353553,0.353553\n3,0\n' | nngp predict r - --samples 2)");
  EXPECT_THAT(predicted.err, HasSubstr("2 of 3 rows lie outside the shape"));
  EXPECT_THAT(
      columns_in(predicted.out)["mean"],
      testing::ElementsAre(testing::IsNan(), testing::DoubleNear(0.7071, 0.02), testing::IsNan()));
  auto suggested = columns_in(scratch.shell("nngp suggest r --count 5").out);
  EXPECT_GE(arma::hypot(arma::vec(suggested["x"]), arma::vec(suggested["y"])).eval().min(), 0.5);
  EXPECT_THAT(scratch.read("r/solution.vtu"),
              testing::AllOf(HasSubstr(R"(Name="u")"), HasSubstr(R"(Name="u_std")")));
}

TEST(ShapeRun, SlowIsTheSameOnAnyThreadsAndDrawsItsOutline) {
  const Scratch scratch;
  const Outcome run = scratch.shell(fmt::format(
      "{0} --out a --threads 1 --quiet && {0} --out b --threads 3 --quiet --plot", kQuickCylinder));
  ASSERT_EQ(run.status, 0);
  EXPECT_THAT(run.err, IsEmpty());
  for (const std::string file : {"prediction.csv", "model.json", "solution.vtu", "map.csv"})
    EXPECT_TRUE(scratch.read("a/" + file) == scratch.read("b/" + file)) << file;
  auto map = columns_in(scratch.read("b/map.csv"));
  const arma::vec blank =
      arma::conv_to<arma::vec>::from(arma::vec(map["mean"]) != arma::vec(map["mean"]));
  EXPECT_NEAR(arma::mean(blank), std::numbers::pi / 32, 2e-3);
  EXPECT_THAT(scratch.read("b/plot.gp"), HasSubstr("$outline with lines"));
}

TEST(ShapeRun, SlowAMarchHasASeries) {
  const Scratch scratch;
  ASSERT_EQ(
      scratch.shell("nngp run $CONFIGS/shapes/ellipse-heat.json --set solver.tolerance=0.1 --out r")
          .status,
      0);
  EXPECT_THAT(scratch.read("r/solution.pvd"),
              HasSubstr(R"(<DataSet timestep="0.5" file="solution_0001.vtu"/>)"));
  EXPECT_THAT(scratch.read("r/solution_0001.vtu"), HasSubstr("</VTKFile>"));
}

TEST(ShapeRun, CheckDrawsTheNamesEvenOfAWallWithNoCondition) {
  const Scratch scratch;
  const Outcome check = scratch.shell(
      R"(nngp check $CONFIGS/shapes/cylinder.json --set problem.boundary=[] --set 'problem.holes.0.name=`touch run`' --plot --out r)");
  EXPECT_EQ(check.status, 2);
  EXPECT_THAT(check.err, HasSubstr("has no condition"));
  for (const char* name : {">`touch run`<", ">y_max<"})
    EXPECT_THAT(scratch.read("r/shape.svg"), HasSubstr(name));
  EXPECT_FALSE(std::filesystem::exists(scratch.path("r/run")));
}

}  // namespace
}  // namespace nngp
