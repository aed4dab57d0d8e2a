// The orders of convergence, fitted on fixed points.
#include <cmath>

#include "adapt/setup.h"
#include "stencil/solve/fixed_grid_solve.h"
#include "support/support.h"

namespace nngp {
namespace {

// Of the largest error at the nodes, over three even refinements.
double order_in_space(const std::string& config, const Resolution& resolution,
                      const List& factors) {
  const Experiment experiment = read_config(config);
  const StencilSetup setup(experiment.problem, 0.1);
  List errors;
  List sizes;
  for (const double factor : factors) {
    const auto discretisation = setup.plan->scaled(factor)->discretise(setup.pde, resolution);
    const Grid& grid = discretisation->grid();
    const FixedGridSolve solved =
        solve_steady_state(setup.pde, *discretisation, {1e-11, 0}, nullptr);
    const arma::vec exact = experiment.problem.u().exact.value_or(0).evaluate(grid.points());
    errors.push_back(max_abs(solved.snapshots.at(0).values->values.col(0) - exact));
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
  EXPECT_NEAR(order_in_space(config, kCoarse, {0.14, 0.1, 0.07}), 8, 0.7);
}

TEST(Order, SlowInAPlaneToo) {
  const std::string config =
      R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]},
    "equation": "u_xx + u_xy + u_yy + 337*u = 0", "exact": "sin(13*x + 8*y)",
    "boundary": [{"on": "all", "condition": "u = exact"}]}})json";
  EXPECT_NEAR(order_in_space(config, kCoarse, {0.4, 0.28, 0.2}), 8, 0.7);
}

}  // namespace
}  // namespace nngp
