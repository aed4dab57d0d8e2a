// The derivatives of the fit by the unknowns, against central differences of whole solves.
#include <memory>

#include "geometry/designs.h"
#include "inverse/forward.h"
#include "inverse/measuring.h"

namespace nngp {
namespace {

// Each of `quantities` is measured at a few places. The directions are random.
void expect_sensitivities(const std::string& config, const std::string& coordinates,
                          const Names& quantities = {"u"}) {
  const Scratch scratch;
  const arma::mat points = arma::join_cols(halton(count_of(split(coordinates, ',')), 8),
                                           arma::ones(quantities.size() - 1, 8));
  const std::string table =
      as_table(coordinates + "," + join(quantities, ","), points, arma::ones(8));
  const Problem problem =
      read_config(config, {"problem.measurements=" + scratch.write("m.csv", table)}).problem;
  Forward forward(problem, std::make_shared<Data>(*problem.measured), 1e-7);
  const arma::vec values = guessed_values(problem.unknowns);
  const arma::mat jacobian = forward.at(values).value_or(Linearised{}).jacobian;
  ASSERT_EQ(jacobian.n_rows, 8 * quantities.size()) << forward.failure();
  Random random(0, Stream::kDraws);
  for (int trial = 0; trial < 2; ++trial) {
    // Smooth along a spline's weights, so that the same points serve.
    arma::vec step = 1e-3 * random.normals(values.n_elem);
    for (const Parameter& unknown : problem.unknowns) {
      if (unknown.is_function())
        step(unknown.span()) = 1e-3 * arma::cos(3 * arma::sum(unknown.centers(), 0).t() + trial);
    }
    const arma::vec differences = (forward.residuals_at(values + step).value_or(arma::vec()) -
                                   forward.residuals_at(values - step).value_or(arma::vec())) /
                                  2;
    EXPECT_LT(arma::norm(jacobian * step - differences), 1e-3 * arma::norm(differences));
  }
}

TEST(Sensitivities, OfANonlinearSteadyLineWithItsConditionsAndAnOutput) {
  expect_sensitivities(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "unknowns": {"a": {"guess": 2}, "b": {"guess": 0.5}, "c": {"guess": 1.5}},
    "equation": "d((1 + b*u^2)*u_x, x) = a*sin(u + x)", "outputs": {"flux": "-c*b*u_x"},
    "boundary": [{"on": "x_min", "condition": "u = c"}, {"on": "x_max", "condition": "u_n = -b*u^3"}]}})json",
                       "x", {"u", "flux"});
}

TEST(Sensitivities, OfASystemOfOdesAndItsStart) {
  expect_sensitivities(R"json({"problem": {"type": "pde", "fields": ["p", "q"],
    "unknowns": {"a": {"guess": 2}, "m": {"guess": 0.7}, "p0": {"guess": 1.2}},
    "equation": ["m*p_tt = -a*sin(p) - q", "q_t = p*p_t - a*q"], "outputs": {"speed": "p_t"},
    "initial": {"p": "p0", "p_t": "a*p0", "q": "m^2"}}, "time": {"end": 1}})json",
                       "t", {"p", "q", "speed"});
}

TEST(Sensitivities, OfAFunctionOfAFieldAndOfThePlace) {
  expect_sensitivities(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "unknowns": {"k": {"of": ["u"], "positive": true}, "f": {"of": ["x", "u"]}}, "outputs": {"flux": "k*u_x"},
    "equation": "div(k*grad(u)) = f", "boundary": [{"on": "x", "condition": "u = 0.1 + 0.8*x"}]}})json",
                       "x", {"u", "flux"});
}

TEST(Sensitivities, PassThroughEvents) {
  expect_sensitivities(R"json({"problem": {"type": "pde", "fields": ["h", "n"],
    "unknowns": {"g": {"guess": 60}, "keeps": {"guess": 0.8}, "lag": {"guess": 0.33}, "dose": {"guess": 2}},
    "equation": ["h_tt = -g + n", "n_t = -n*h"], "initial": {"h": 1, "h_t": 0, "n": 0},
    "events": [{"when": "h < 0.1*keeps and h_t < 0", "set": {"h_t": "-keeps*h_t", "n": "n + t*h_t"}},
               {"when": "t > lag", "set": {"n": "2*n"}}, {"at": [0, 0.7], "set": {"n": "n + dose"}}]},
    "time": {"end": 1}})json",
                       "t", {"h", "n"});
}

TEST(Sensitivities, OfTotalsAndScalars) {
  expect_sensitivities(
      R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "fields": ["u", "s"],
    "scalars": ["s"], "unknowns": {"a": {"guess": 2}, "b": {"guess": 0.5}},
    "totals": {"m": {"integral": "u^2 + a*x"}, "q": {"integral": "b*u_n", "on": "x_max"}, "ratio": {"value": "q/m"}},
    "equation": ["u_t = b*u_xx - m*u", "s_t = -a*q"], "initial": {"u": "b*x^2", "s": "b"},
    "boundary": [{"on": "x_min", "condition": "u_n = 0"}, {"on": "x_max", "condition": "u = s"}]},
    "time": {"end": 1}})json",
      "x,t", {"u", "s", "m", "ratio"});
}

TEST(Sensitivities, SlowOfAMarchWithAMovingWall) {
  expect_sensitivities(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "unknowns": {"a": {"guess": 1}, "nu": {"guess": 0.2}, "w": {"guess": 3}},
    "equation": "u_t + a*u*u_x = nu*u_xx", "initial": "a*sin(pi*x)",
    "boundary": [{"on": "x_min", "condition": "u = sin(w*t)^2"}, {"on": "x_max", "condition": "u = 0"}]},
    "time": {"end": 1}})json",
                       "x,t");
}

TEST(Sensitivities, SlowOfAStartAFluxAndACoefficientThatAreFunctions) {
  expect_sensitivities(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "unknowns": {"g": {"of": ["x"], "guess": "cos(pi*x)"}, "q": {"of": ["t"], "guess": "t"},
                 "k": {"of": ["x"], "guess": 0.3, "positive": true}},
    "equation": "u_t = d(k*u_x, x) - u^3", "initial": "g",
    "boundary": [{"on": "x_min", "condition": "k*u_n = q"}, {"on": "x_max", "condition": "u_n = 0"}]},
    "time": {"end": 1}})json",
                       "x,t");
}

TEST(Sensitivities, SlowOfAFieldOnASquare) {
  expect_sensitivities(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]},
    "unknowns": {"k": {"of": ["x", "y"], "guess": "1 + x*y", "range": [0.5, 4]}, "s": {"guess": 9}},
    "equation": "d(k*u_x, x) + d(k*u_y, y) = s*sin(pi*x)*sin(pi*y)",
    "boundary": [{"on": "all", "condition": "u = 0"}]}})json",
                       "x,y");
}

}  // namespace
}  // namespace nngp
