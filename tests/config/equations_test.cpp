// How an equation's config is read: the choice of solver, tables, and what is refused.
#include "solve/feasibility.h"
#include "support/support.h"

namespace nngp {
namespace {

constexpr const char* kRod = R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
  "equation": "u_xx = -1", "boundary": [{"on": "all", "condition": "u = 0"}]}})json";

Solver solver_of(const std::string& config, const Names& changes = {}) {
  return read_config(config, changes).settings.solver;
}

TEST(SolverChoice, IsStencilsUnlessOnlyTheKernelSolverReadsASetting) {
  EXPECT_EQ(solver_of("heat2d"), Solver::kStencil);
  EXPECT_EQ(solver_of("heat2d", {"points.test=5"}), Solver::kStencil);
  for (const char* change :
       {"model.depth=2", "training.starts=2", "time.step=0.1", "time.scheme=euler",
        "points.interior=9", "problem.noise_std=0.1",
        "problem.equation=u_t = u_xx + u_yy - u*u_prev", "solver.method=kernel"})
    EXPECT_EQ(solver_of("heat2d", {change}), Solver::kKernel) << change;
  EXPECT_EQ(solver_of("rod-measured"), Solver::kKernel);
}

TEST(SolverChoice, AKernelOrANetworkRefusesWhatOnlyStencilsTake) {
  for (const char* config : {"plate", "cavity", "predator-prey", "layered-wall"}) {
    for (const char* change : {"solver.method=kernel", "model.type=network"})
      EXPECT_THAT(message_of([&] { read_config(config, {change}); }),
                  HasSubstr("only the stencil solver takes"))
          << config;
  }
  EXPECT_THAT(message_of([] { read_config("rod-measured", {"solver.method=stencil"}); }),
              HasSubstr("only the kernel solver takes"));
}

TEST(Equations, RefusalsNameTheirKey) {
  const std::vector<std::pair<Names, const char*>> cases{
      {{"problem.equation=u_xxxxx = 1"}, "problem.equation"},
      {{"problem.equation=u_xxxx = 1"}, "too few conditions"},
      {{R"(problem.fields=["u", "v"])"}, "problem.equation"},
      {{R"(problem.fields=["x"])"}, "problem.domain: the name 'x' is taken"},
      {{"problem.equation=d(u_x, y) = 1"}, "problem.equation"},
      {{R"(problem.definitions={"k": "k + 1"})"}, "problem.definitions"},
      {{R"(problem.outputs={"u": "u_x"})"}, "problem.outputs"},
      {{R"(problem.boundary.1={"at": {"x": 2}, "condition": "u = 0"})"}, "problem.boundary"},
      {{"problem.boundary.0.where=u > 0"}, "problem.boundary[0].where"},
      {{"solver.tolerance=0"}, "solver.tolerance"},
      {{"solver.max_points=5"}, "solver.max_points"}};
  for (const auto& entry : cases)
    EXPECT_THAT(message_of([&] {
                  const Experiment experiment = read_config(kRod, entry.first);
                  check_solvable(experiment.problem, experiment.settings);
                }),
                HasSubstr(entry.second))
        << entry.first[0];
}

TEST(Equations, AJumpOutsideTheDerivativeWarnsWithTheFormToWrite) {
  EXPECT_THAT(solve_config(kRod, {"problem.equation=if(x < 0.5, 1, 9)*u_xx = 1"}).warnings,
              testing::ElementsAre(says("d(k*u_x, x)")));
}

TEST(Equations, AFreeConstantGetsZeroMeanAndANote) {
  const Result result =
      solve_config(kRod, {"problem.equation=u_xx = 1 - 2*x", "problem.boundary.0.condition=u_n = 0",
                          "problem.exact=x^2/2 - x^3/3 - 1/12"});
  expect_within(result, 1e-6);
  EXPECT_THAT(result.notes, testing::Contains(HasSubstr("zero mean")));
}

TEST(Equations, SlowTheZeroMeanOnAShapeSeesANarrowPeak) {
  expect_within(
      solve_config(R"json({"problem": {"type": "pde", "domain": {"x": [-1, 1], "y": [-1, 1]},
      "shape": {"name": "edge", "center": [0, 0], "radius": 1}, "constants": {"w": 0.05},
      "exact": "exp(-((x - 0.1)^2 + (y - 0.05)^2)/w^2) - w^2", "equation": "laplacian(u) = exact_xx + exact_yy",
      "boundary": [{"on": "edge", "condition": "u_n = 0"}]}})json"),
      1e-4);
}

TEST(Tables, ATimeSeriesIsLinearBetweenItsRowsInAnyOrder) {
  const Scratch scratch;
  const std::string table =
      scratch.write("rain.csv", "t,rain\n2,4\n0,0\n1,0\n1.001,900\n1.002,0\n1.5,0\n");
  expect_within(
      solve_config(
          R"({"problem": {"type": "pde", "equation": "u_t = rain", "initial": 0, "exact": 1.9}, "time": {"end": 2}})",
          {"problem.tables.rain=" + table}),
      1e-9);
}

TEST(Tables, AGridIsBilinear) {
  const Scratch scratch;
  const std::string table = scratch.write("f.csv", "y,x,load\n0,0,0\n0,1,0\n1,0,0\n1,1,6\n");
  expect_within(solve_config(kRod, {"problem.domain.y=[0, 1]", "problem.tables.f=" + table,
                                    "problem.equation=u_xx + u_yy = f", "problem.exact=x^3*y",
                                    "problem.boundary.0.condition=u = exact"}),
                1e-6);
}

TEST(Tables, FaultsAreNamedWithTheirFile) {
  const Scratch scratch;
  const std::vector<std::pair<const char*, const char*>> cases{
      {"x,k\n0,1\n0.5,1\n", "needs [0, 1]"},
      {"x,k\n0,1\n1,1\n1,2\n", "twice"},
      {"s,k\n0,1\n1,1\n", "no column named after a coordinate"}};
  for (const auto& [content, message] : cases) {
    const std::string change = "problem.tables.k=" + scratch.write("k.csv", content);
    EXPECT_THAT(message_of([&] { read_config(kRod, {change}); }),
                testing::AllOf(HasSubstr("k.csv"), HasSubstr(message)));
  }
}

}  // namespace
}  // namespace nngp
