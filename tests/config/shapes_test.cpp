// How a shape is read, and what is refused.

#include <map>
#include <string>

#include "geometry/shape/shape.h"
#include "solve/feasibility.h"
#include "support/support.h"

namespace nngp {
namespace {

std::string shape_refusal(const Names& changes, const std::string& config = "shapes/cylinder") {
  return message_of([&] {
    const Experiment experiment = read_config(config, changes);
    check_solvable(experiment.problem, experiment.settings);
  });
}

TEST(ShapeConfig, RefusesAFigureThatIsNone) {
  const std::map<std::string, std::string> refusals{
      {R"({"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]})",
       "crosses itself: the edge from corner 1 (0, 0) meets that from corner 3"},
      {R"({"polygon": [[0, 0], [1, 0], [0.5, 0]]})", "crosses itself"},
      {R"({"polygon": [[0, 0], [1, 0], [0, 0]]})", "three different corners"},
      {R"({"polygon": [[0, 0], [1e6, 0], [0, 1]]})", "corner 2 (1e+06, 0) is over 10000 times"},
      {R"({"center": [9, 9], "radius": 1})", "the shape is empty"},
      {R"({"center": [0, 0], "radius": 0.4})", "the shape is empty"},
      {R"({"center": [0, 0], "radius": -1})", "problem.shape.radius must be above 0"},
      {R"({"center": [0], "radius": 1})", "a list of its x, y"},
      {R"({"inside": "x + y"})", "a test of the coordinates"},
      {R"({"box": {"x": [1, 0]}})", "problem.shape.box.x: the lower end"},
      {R"({"box": {}, "inside": "x < 0"})", "give one of"},
      {R"({"box": {}, "name": "x_min"})", "cannot name a boundary"}};
  for (const auto& [figure, says] : refusals)
    EXPECT_THAT(shape_refusal({"problem.shape=" + figure}), HasSubstr(says));
  EXPECT_THAT(
      shape_refusal({R"(problem.holes=[{"name": "cylinder", "inside": "x^2 + y^2 < -1"}])"}),
      HasSubstr("no boundary of it was found"));
  EXPECT_THAT(shape_refusal({R"(problem.shape={"box": {}})"}, "fin"),
              HasSubstr("two or three coordinates"));
}

TEST(ShapeConfig, RefusesConditionsThatDoNotFitItsWalls) {
  EXPECT_THAT(shape_refusal({"problem.boundary.0.on=cylindr"}),
              HasSubstr("unknown boundary 'cylindr'; did you mean 'cylinder'?"));
  for (const char* solver : {"solver.method=stencil", "solver.method=kernel"}) {
    EXPECT_THAT(shape_refusal({"problem.boundary.0.where=x < 0.49", solver}),
                testing::ContainsRegex("the boundary 'cylinder' at x = 0.* has no condition"));
    EXPECT_THAT(shape_refusal({"problem.boundary=[]", solver}), HasSubstr("has no condition"));
  }
  EXPECT_THAT(shape_refusal({R"(problem.shape={"box": {"x": [-1.5, 1.5]}})",
                             R"(problem.boundary.1.on=["y", "outline"])"}),
              HasSubstr("problem.boundary[2] holds nowhere"));
  EXPECT_THAT(shape_refusal({R"(problem.boundary.0.condition=["u = 0", "u_n = 0"])"}),
              HasSubstr("so many conditions"));
  EXPECT_THAT(
      shape_refusal({"problem.boundary.2.condition=periodic", "problem.holes.0.center=[2, 0]"}),
      HasSubstr("repeat its holes on both faces"));
  EXPECT_THAT(shape_refusal({"problem.boundary.0.on=copper"}, "shapes/inclusion"),
              HasSubstr("'copper' is a region"));
}

TEST(ShapeConfig, ALaterRegionWinsAndDerivedConstantsFollow) {
  const Problem problem =
      read_config(
          "shapes/inclusion",
          {R"(problem.constants={"k": 1, "twice": "2*k"})", R"(problem.outputs={"c": "twice"})",
           R"(problem.regions=[{"box": {"x": [0, 1]}, "constants": {"k": 5}}, {"box": {"y": [0, 1]}, "constants": {"k": "3*k"}}])"})
          .problem;
  const arma::mat points{{-0.5, 0.5, 0.5}, {-0.5, -0.5, 0.5}};
  EXPECT_EQ(as_list(problem.evaluate(problem.outputs[0].formula, "c", points)), (List{2, 10, 6}));
  EXPECT_THAT(shape_refusal({R"(problem.regions.0.constants={"kk": 2})"}, "shapes/inclusion"),
              HasSubstr("'kk' is not among problem.constants"));
  EXPECT_THAT(shape_refusal({"solver.method=kernel"}, "shapes/inclusion"),
              HasSubstr("only the stencil solver takes problem.regions"));
}

TEST(ShapeConfig, SlowAFilmThatWouldBeLostIsRefused) {
  EXPECT_THAT(
      shape_refusal(
          {R"(problem.regions=[{"box": {"x": [0, 1e-5], "y": [0, 0.3]}, "constants": {"k": 1e-5}}])"},
          "shapes/inclusion"),
      HasSubstr("too thin for its points"));
}

TEST(ShapeConfig, ReadsAPolygonFromATable) {
  const Scratch scratch;
  const std::string table = scratch.write("l.csv", "y,x\n0,0\n-1,0\n-1,1\n1,1\n1,-1\n0,-1\n0,0\n");
  const Experiment experiment = read_config("shapes/l-shape", {"problem.shape.polygon=" + table});
  EXPECT_EQ(as_list(experiment.problem.space.shape->design().figures[0].points),
            as_list(read_config("shapes/l-shape").problem.space.shape->design().figures[0].points));
  EXPECT_EQ(experiment.settings.stencil.tolerance, 1e-4);
  EXPECT_THAT(shape_refusal(
                  {"problem.shape.polygon=" + scratch.write("gap.csv", "x,y\n0,0\n1,0\n1,\n0,1\n")},
                  "shapes/l-shape"),
              HasSubstr("gap.csv, line 4: a value is missing"));
}

}  // namespace
}  // namespace nngp
