// The commands, on the results of the stencil solver.
#include <cmath>

#include "support/support.h"

namespace nngp {
namespace {

TEST(StencilRun, HasARowForEachFieldAndEveryReleasedColumn) {
  const Scratch scratch;
  ASSERT_EQ(scratch.shell("nngp run $CONFIGS/predator-prey.json --out r").status, 0);
  EXPECT_THAT(scratch.read("r/prediction.csv"),
              testing::StartsWith("t,mean,std,lower,upper,std_observation,exact,error,field\n"));
  EXPECT_EQ(columns_in(scratch.read("r/prediction.csv"))["t"],
            (List{10, 10, 10, 20, 20, 20, 30, 30, 30}));
  EXPECT_THAT(scratch.read("r/errors.csv"), HasSubstr(",lynx\n"));
  EXPECT_GT(columns_in(scratch.read("r/curve.csv"))["t"].size(), 1200);
  EXPECT_THAT(scratch.read("r/summary.csv"),
              HasSubstr(",status,solver,estimated_error,ranked_inputs,warnings\n"));
  EXPECT_THAT(scratch.read("r/summary.csv"), HasSubstr(",ok,stencil,"));
  EXPECT_THAT(scratch.read("r/config.json"), HasSubstr(R"("method": "stencil")"));
}

TEST(StencilRun, PredictsAtAnyTimeWithDrawsAndSuggestions) {
  const Scratch scratch;
  ASSERT_EQ(scratch.shell("nngp run $CONFIGS/wave.json --out r").status, 0);
  auto table = columns_in(
      scratch.shell("printf 'x,t\\n0.5,0.3333333333333333\\n' | nngp predict r - --samples 300")
          .out);
  EXPECT_NEAR(table["mean"].at(0), 1, 1e-6);
  arma::vec draws(300);
  for (uword k = 0; k < draws.n_elem; ++k) draws[k] = table[fmt::format("sample_{}", k + 1)].at(0);
  EXPECT_NEAR(root_mean_square(draws - table["mean"][0]) / table["std"][0], 1, 0.15);
  EXPECT_GE(columns_in(scratch.shell("nngp suggest r").out)["std"].at(0),
            0.9 * max_abs(columns_in(scratch.read("r/prediction.csv"))["std"]));
}

TEST(StencilRun, AMissedToleranceWarnsAndKeepsWhatItHas) {
  const Scratch scratch;
  const Outcome run =
      scratch.shell("nngp run $CONFIGS/boundary-layer.json --set solver.max_points=40 --out r");
  EXPECT_THAT(run.err,
              testing::ContainsRegex("the error reached is about .*solver.max_points = 40"));
  EXPECT_THAT(scratch.read("r/summary.csv"), Not(HasSubstr(",ok,")));
  EXPECT_THAT(scratch.read("r/prediction.csv"), Not(IsEmpty()));
}

TEST(StencilRun, SaysThatAGuessMayFindMoreThanZero) {
  const Scratch scratch;
  scratch.write("c.json", R"json({"problem": {"type": "pde", "domain": {"x": [0, 10]},
    "equation": "u_xx + u*(1 - u) = 0", "boundary": [{"on": "all", "condition": "u = 0"}]}})json");
  EXPECT_THAT(scratch.shell("nngp run c.json --out r").err, HasSubstr("give a problem.guess"));
  EXPECT_THAT(scratch.shell("nngp run c.json --set problem.guess=1 --out r").err,
              Not(HasSubstr("problem.guess")));
}

// The limit has passed before the first solve ends, however quick the machine.
TEST(StencilRun, OutOfTimeItWritesWhatItHasAndWarns) {
  const Scratch scratch;
  for (const std::string config : {"boundary-layer", "step"}) {
    const Outcome run = scratch.shell(
        fmt::format("nngp run $CONFIGS/{0}.json --set solver.max_seconds=1e-9 --out {0}", config));
    EXPECT_EQ(run.status, 0) << run.err;
    EXPECT_THAT(scratch.read(config + "/summary.csv"), HasSubstr("time-limit"));
    EXPECT_TRUE(
        arma::vec(columns_in(scratch.read(config + "/prediction.csv")).at("mean")).is_finite());
  }
}

TEST(StencilRun, ProgressShowsTheErrorSoFar) {
  EXPECT_THAT(Scratch().shell("nngp run $CONFIGS/boundary-layer.json --out r").err,
              HasSubstr("error so far"));
}

TEST(StencilRun, SlowOutOfMemoryItWritesTheBestPass) {
  const Scratch scratch;
  const Outcome run = scratch.shell(
      "ulimit -v 350000; nngp run $CONFIGS/shapes/l-shape.json --set solver.tolerance=1e-7 "
      "--threads 1 --out r");
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.err, HasSubstr("would not fit in memory"));
  EXPECT_LT(columns_in(scratch.read("r/summary.csv"))["rel_l2"].at(0), 1e-3);
}

TEST(StencilRun, AStripTooThinForItsPointsIsRefused) {
  const Scratch scratch;
  scratch.write("c.json",
                R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1e-5]},
    "shape": {"polygon": [[0, 0], [1, 0], [1, 1e-5], [0, 1e-5]]},
    "equation": "u_xx + u_yy = 1", "boundary": [{"on": "all", "condition": "u = 0"}]}})json");
  const Outcome check = scratch.shell("nngp check c.json");
  EXPECT_EQ(check.status, 2);
  EXPECT_THAT(check.err, HasSubstr("too thin"));
}

TEST(StencilRun, SlowAGridPastTheLimitsIsRefusedAndNotHandedToTheKernelSolver) {
  const Scratch scratch;
  const std::string command =
      "nngp check $CONFIGS/cubic-reaction.json --set problem.domain.z=[0,1] --set "
      "'problem.equation=u_xx + u_yy + u_zz = sin(60*x)*sin(60*y)*sin(60*z)' --set points.test=3";
  const Outcome points = scratch.shell(command + " --set solver.tolerance=1e-9");
  EXPECT_EQ(points.status, 2);
  EXPECT_THAT(points.err, HasSubstr("solver.max_points"));
  const Outcome memory =
      scratch.shell("ulimit -v 1500000; " + command + " --set solver.max_points=10000000");
  EXPECT_EQ(memory.status, 2);
  EXPECT_THAT(memory.err, HasSubstr("memory"));
}

TEST(StencilRun, ASweepOfTheToleranceTightensTheError) {
  const Scratch scratch;
  ASSERT_EQ(scratch
                .shell("nngp sweep $CONFIGS/boundary-layer.json --vary solver.tolerance=1e-2,1e-9 "
                       "--out s --plot")
                .status,
            0);
  const List errors = columns_in(scratch.shell("nngp collect s").out)["rel_l2"];
  ASSERT_EQ(errors.size(), 2);
  EXPECT_LT(arma::vec(errors).min(), 1e-9);
  EXPECT_GT(arma::vec(errors).max(), 1e-9);
}

TEST(StencilRun, SlowPlotsHaveAPanelForEachField) {
  const Scratch scratch;
  const std::map<std::string, Names> titles{{"predator-prey", {"hares", "lynx", "invariant"}},
                                            {"layered-wall", {"u", "flux"}},
                                            {"cavity", {"u", "v", "p", "speed and streamlines"}},
                                            {"soil", {"t = 39", "t", "z"}}};
  for (const auto& [config, names] : titles) {
    ASSERT_EQ(scratch.shell(fmt::format("nngp run $CONFIGS/{}.json --out r", config)).status, 0);
    EXPECT_THAT(scratch.shell("nngp plot r").err, IsEmpty()) << config;
    for (const std::string& name : names)
      EXPECT_THAT(scratch.read("r/plot.svg"), HasSubstr(">" + name + "<")) << config;
  }
  EXPECT_THAT(scratch.read("r/plot.svg"), HasSubstr("<image"));  // the map over space and time
}

}  // namespace
}  // namespace nngp
