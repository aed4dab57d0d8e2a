// The orders of convergence, fitted on fixed points and fixed steps.
#include <cmath>

#include "stencil/pass.h"
#include "stencil/plan.h"
#include "stencil/radau.h"
#include "stencil/states.h"
#include "support/support.h"

namespace nngp {
namespace {

// p in error = C size^p.
double fitted_order(const List& sizes, const List& errors) {
  return arma::polyfit(arma::log(arma::vec(sizes)), arma::log(arma::vec(errors)), 1).eval()[0];
}

// Of the largest error at the nodes, over three even refinements.
double order_in_space(const std::string& config, const Resolution& resolution,
                      const List& factors) {
  const Experiment experiment = read_config(config);
  const Form form(experiment.problem);
  const GridPlan plan(form, find_features(form, 0.1));
  List errors;
  List sizes;
  for (const double factor : factors) {
    const Grid grid = plan.scaled(factor).grid(resolution);
    const Pass pass = solve_steady_pass(form, grid, {1e-11, 0}, nullptr);
    const arma::vec exact = experiment.problem.u().exact.value_or(0).evaluate(grid.points());
    errors.push_back(max_abs(pass.snapshots.at(0).values->values.col(0) - exact));
    sizes.push_back(arma::diff(grid.axes[0].nodes).max());
  }
  return fitted_order(sizes, errors);
}

TEST(Order, InSpaceIsTheDegreeOfTheStencils) {
  const std::string config = R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "equation": "u_xx + 625*u = 0", "exact": "sin(25*x + 1)",
    "boundary": [{"on": "x_min", "condition": "u = exact"}, {"on": "x_max", "condition": "u_x = exact_x"}]}})json";
  for (const int degree : {4, 6, 8})
    EXPECT_NEAR(order_in_space(config, {degree, 1}, {0.2, 0.14, 0.1}), degree, 0.7) << degree;
}

TEST(Order, InSpaceHoldsAcrossAJumpInTheFlux) {
  const std::string config = R"json({"problem": {"type": "pde", "domain": {"x": [-1, 1]},
    "equation": "d(if(x < 0, 1, 4)*u_x, x) + 400*u = 0", "exact": "if(x < 0, sin(20*x), sin(10*x)/2)",
    "boundary": [{"on": "all", "condition": "u = exact"}]}})json";
  EXPECT_NEAR(order_in_space(config, GridPlan::kCoarse, {0.14, 0.1, 0.07}), 8, 0.7);
}

TEST(Order, SlowInAPlaneToo) {
  const std::string config =
      R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]},
    "equation": "u_xx + u_xy + u_yy + 337*u = 0", "exact": "sin(13*x + 8*y)",
    "boundary": [{"on": "all", "condition": "u = exact"}]}})json";
  EXPECT_NEAR(order_in_space(config, GridPlan::kCoarse, {0.4, 0.28, 0.2}), 8, 0.7);
}

// The tolerance is so loose that no step is shortened, and the equation is linear, so one iteration
// solves a step.
TEST(Order, InTimeIsTwiceTheStagesLessOne) {
  constexpr double kEnd = 60;
  const Experiment experiment = read_config(R"json({"problem": {"type": "pde",
    "equation": "u_tt + u = 0", "initial": {"u": 1, "u_t": 0}}, "time": {"end": 60}})json");
  const Form form(experiment.problem);
  const Grid grid = GridPlan(form, find_features(form, 0.1)).grid(GridPlan::kCoarse);
  const arma::mat start = starting_fields(form, grid);
  const List lengths{1, 0.75, 0.5};
  for (const int stages : {3, 5}) {
    List errors;
    for (const double length : lengths) {
      GridSystem system(form, grid, start);
      Radau radau(system, {.tolerance = 1, .stages = stages});
      ASSERT_TRUE(radau.restart(0, state_of(system, start), kEnd));
      while (radau.time() < kEnd) ASSERT_TRUE(radau.advance(kEnd, kEnd, length));
      errors.push_back(arma::norm(radau.state() - arma::vec{std::cos(kEnd), -std::sin(kEnd)}));
    }
    EXPECT_NEAR(fitted_order(lengths, errors), 2 * stages - 1, 0.3);
  }
}

}  // namespace
}  // namespace nngp
