// Totals and scalars, against closed forms and published values.
#include <cmath>
#include <numbers>

#include "stencil/random_formulas.h"
#include "support/support.h"

namespace nngp {
namespace {

using std::numbers::pi;

class SolvedTotals {
 public:
  explicit SolvedTotals(const std::string& config, const Names& changes = {})
      : experiment_(read_config(config, changes)), result_(solve_config(config, changes)) {
    EXPECT_THAT(result_.warnings, IsEmpty());
    EXPECT_EQ(result_.failure, "");
  }

  [[nodiscard]] const Result& result() const { return result_; }

  // At the last time, unless one is given.
  [[nodiscard]] TotalEstimate at(const std::string& name, std::optional<double> time = {}) const {
    TotalEstimate found{0, 0, kNan, kNan, false};
    for (const TotalEstimate& total : result_.totals) {
      if (total.index == index_of(experiment_.problem.scalar_names(), name) &&
          total.time == time.value_or(total.time))
        found = total;
    }
    return found;
  }

  // Within the tolerance, and inside its band but for the rounding of a published value.
  void expect(const std::string& name, double truth, double rounding = 0,
              std::optional<double> time = {}) const {
    const TotalEstimate total = at(name, time);
    EXPECT_NEAR(total.mean, truth,
                experiment_.settings.stencil.tolerance * std::abs(truth) + rounding)
        << name;
    EXPECT_NEAR(total.mean, truth, 2 * total.std + rounding) << name;
  }

 private:
  Experiment experiment_;
  Result result_;
};

TEST(Totals, NarrowBandsAndPeaksInEitherBranchAreSeen) {
  for (const double centre : {0.25, 0.317, 0.41, 0.6, 0.77}) {
    SCOPED_TRACE(centre);
    const SolvedTotals solved(
        R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "constants": {"c": 0}, "equation": "u_xx = -2",
        "boundary": [{"on": "all", "condition": "u = -(x - c)^2"}],
        "totals": {"band": {"integral": "abs(x - c) < 0.002"}, "hot": {"integral": "u > -1e-5"},
                   "peak": {"integral": "if(x < 0.2, 1, exp(-((x - c)/0.0003)^2))"}}}})json",
        {fmt::format("problem.constants.c={}", centre)});
    solved.expect("band", 0.004);
    solved.expect("hot", 2 * std::sqrt(1e-5));
    solved.expect("peak", 0.2 + 0.0003 * std::sqrt(pi));
  }
}

TEST(Totals, TheLossOfAPipeAndItsArea) {
  const SolvedTotals solved("totals/pipe-loss");
  solved.expect("loss", 2 * pi * 0.04 * 70 / std::numbers::ln2);
  solved.expect("area", 3 * pi * 0.05 * 0.05);
}

TEST(Totals, SlowTheNusseltNumbersOfDeVahlDavis) {
  for (const auto& [rayleigh, nusselt] : {std::pair{1e3, 1.1178}, {1e4, 2.2448}, {1e5, 4.5216}})
    SolvedTotals("totals/nusselt", {fmt::format("problem.constants.Ra={}", rayleigh)})
        .expect("nusselt", nusselt, 5e-5);
}

TEST(Totals, SlowTheDragAndLiftOfSchaeferAndTurek) {
  const SolvedTotals solved("totals/drag", {R"(problem.totals.fall={"value": "front - back"})"});
  solved.expect("drag", 5.579535);
  solved.expect("fall", 0.11752);
  EXPECT_NEAR(solved.at("lift").mean, 0.010619, 0.05 * 0.010619);
  EXPECT_NEAR(solved.at("lift").mean, 0.010619, 2 * solved.at("lift").std);
}

// Crank's series: with tan q = -2q, the sheet holds 2/3 (1 - Σ 12 exp(-q² t) / (3 + 4 q²)).
TEST(Scalars, ABathFollowsItsSeriesAndLosesNothing) {
  const SolvedTotals solved("totals/bath");
  double held = 2.0 / 3;
  for (int k = 1; k < 20; ++k) {
    double root = k * pi;
    for (int round = 0; round < 50; ++round) root = k * pi - std::atan(2 * root);
    held -= 8 * std::exp(-0.2 * root * root) / (3 + 4 * root * root);
  }
  solved.expect("held", held, 0, 0.2);
  solved.expect("bath", 1 - held / 2, 0, 0.2);
  solved.expect("bath", 2.0 / 3);
  EXPECT_EQ(solved.result().totals.size(), 3 * 100);
  for (const TotalEstimate& total : solved.result().totals)
    EXPECT_NEAR(2 * solved.at("bath", total.time).mean + solved.at("held", total.time).mean, 2,
                2e-6);
}

TEST(Totals, FollowJumpsInTheIntegrandOnABox) {
  const SolvedTotals solved(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 2]},
    "exact": "x^2 + y^2", "equation": "laplacian(u) = 4", "boundary": [{"on": "all", "condition": "u = exact"}],
    "totals": {"whole": {"integral": "u"}, "strip": {"integral": "(x < 0.3)*u"},
               "disc": {"integral": "u*(x^2 + y^2 < 0.49)"}, "cold": {"integral": "u < 0.25"},
               "flux": {"integral": "u_n", "on": "all"}, "side": {"integral": "u*(y > 0.7)", "on": "x_max"},
               "sensor": {"integral": "u*exp(-((x - 0.4)/0.004)^2)"},
               "mean": {"value": "whole/2"}, "spread": {"integral": "(u - mean)^2"},
               "probe": {"value": "u_x", "at": {"x": 0.3, "y": 1}}}}})json");
  solved.expect("whole", 10.0 / 3);
  solved.expect("strip", 0.018 + 0.8);
  solved.expect("disc", pi / 8 * 0.49 * 0.49);
  solved.expect("cold", pi / 16);
  solved.expect("flux", 8);
  solved.expect("side", 1.3 + (8 - 0.343) / 3);
  solved.expect("sensor", 0.004 * std::sqrt(pi) * (2 * (0.16 + 8e-6) + 8.0 / 3));
  solved.expect("spread", 2 * (4.0 / 45 + 64.0 / 45));
  solved.expect("probe", 0.6);
}

TEST(Totals, SlowOfABoxAndOfAHalfBallInSpace) {
  const std::string config = R"json({"problem": {"type": "pde",
    "domain": {"x": [-1, 1], "y": [-1, 1], "z": [0, 1]}, "exact": "exp(z) + x^2",
    "equation": "laplacian(u) = exp(z) + 2", "boundary": [{"on": "all", "condition": "u = exact"}],
    "totals": {"volume": {"integral": "1"}, "area": {"integral": "1", "on": "all"},
               "base": {"integral": "u_n", "on": "z_min"}, "flux": {"integral": "u_n", "on": "all"}}}})json";
  const SolvedTotals box(config);
  box.expect("area", 16);
  box.expect("base", -4);
  box.expect("flux", 4 * (std::numbers::e - 1) + 8);
  const SolvedTotals ball(
      config, {R"(problem.shape={"center": [0, 0, 0], "radius": 1})", "solver.tolerance=1e-3"});
  EXPECT_NEAR(ball.at("volume").mean, 2 * pi / 3, 1e-6);
  EXPECT_NEAR(ball.at("area").mean, 3 * pi, 1e-6);
  ball.expect("base", -pi);
  ball.expect("flux", pi + 4 * pi / 3);
}

TEST(Totals, OverARegionAndInTime) {
  const SolvedTotals solved(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]},
    "regions": [{"name": "core", "center": [0.5, 0.5], "radius": 0.25}], "exact": "x^2 + 2*t",
    "equation": "u_t = laplacian(u)", "initial": "exact", "boundary": [{"on": "all", "condition": "u = exact"}],
    "totals": {"heat": {"integral": "u", "on": "core"}, "gain": {"integral": "u_t"}}},
    "time": {"end": 1, "report": [0.5, 1]}})json");
  solved.expect("heat", pi / 16 * (0.25 + 1.0 / 64 + 1), 0, 0.5);
  solved.expect("gain", 2);
}

// u = c x (1 - x) / 2, whose integral is c / 12.
TEST(Totals, StandInAnEquationOrACondition) {
  const std::string line = R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "totals": {"mass": {"integral": "u"}}, "equation": "-u_xx = 1 + 3*mass", "outputs": {"share": "u/mass"},
    "exact": {"u": "2*x*(1 - x)/3", "share": "6*x*(1 - x)"}, "boundary": [{"on": "x", "condition": "u = 0"}]}})json";
  const SolvedTotals linear(line);
  linear.expect("mass", 1.0 / 9);
  expect_within(linear.result(), 1e-6);
  SolvedTotals(line, {"problem.exact=null", "problem.equation=-u_xx = 12/(1 + mass)"})
      .expect("mass", std::numbers::phi - 1);
  SolvedTotals(line, {"problem.exact=null", "problem.equation=-u_xx = 12",
                      R"(problem.boundary=[{"on": "x", "condition": "u = mass/4"}])"})
      .expect("mass", 4.0 / 3);
  // At the start the field's own correction is zero, and only that of the total is not.
  SolvedTotals(
      line, {"problem.exact=null", "problem.outputs=null", "problem.totals.mass.integral=u + 0.09",
             "problem.equation=-u_xx = 12*mass^2"})
      .expect("mass", 0.1);
}

TEST(Scalars, AConstraintFindsAnEigenvalueOrThePressureGradientOfADuct) {
  SolvedTotals(
      R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "fields": ["lambda", "u"],
    "scalars": ["lambda"], "totals": {"norm": {"integral": "u^2"}}, "equation": ["norm = 1", "u_xx + lambda*u = 0"],
    "guess": {"u": "6*x*(1 - x)", "lambda": 8}, "boundary": [{"on": "x", "condition": "u = 0"}]}})json")
      .expect("lambda", pi * pi);
  double flow = 1.0 / 12;
  for (int k = 1; k < 200; k += 2) flow -= 16 * std::tanh(k * pi / 2) / std::pow(k * pi, 5);
  SolvedTotals(
      R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]}, "fields": ["w", "G"],
    "scalars": ["G"], "totals": {"flow": {"integral": "w"}}, "equation": ["laplacian(w) = -G", "flow = 1"],
    "boundary": [{"on": "all", "condition": "w = 0"}]}})json")
      .expect("G", 1 / flow);
}

TEST(Scalars, AMultiplierThatTheUserStatesFixesALevel) {
  const SolvedTotals solved(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]},
    "fields": ["u", "source"], "scalars": ["source"], "totals": {"mean": {"integral": "u"}},
    "exact": {"u": "3 + cos(pi*x)*cos(pi*y)"},
    "equation": ["laplacian(u) + source = -2*pi^2*cos(pi*x)*cos(pi*y)", "mean = 3"],
    "boundary": [{"on": "all", "condition": "u_n = 0"}]}})json");
  expect_within(solved.result(), 1e-6);
  EXPECT_NEAR(solved.at("source").mean, 0, 1e-5);
}

TEST(Totals, SeeTheLevelThatAConditionAtAPointGives) {
  SolvedTotals(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]},
    "totals": {"mean": {"integral": "u"}}, "equation": "laplacian(u) = -pi^2*cos(pi*x)",
    "boundary": [{"on": "all", "condition": "u_n = 0"}, {"at": {"x": 0, "y": 0.5}, "condition": "u^3 = 125"}]}})json")
      .expect("mean", 4);
}

// The mean obeys mean' = X, and X'' = -X.
TEST(Scalars, OneOfSecondOrderIsMarchedBesideAPlane) {
  const SolvedTotals solved(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]},
    "fields": ["u", "X"], "scalars": ["X"], "totals": {"mean": {"integral": "u"}},
    "equation": ["u_t = 0.1*laplacian(u) + X", "X_tt = mean - sin(t) - X"],
    "initial": {"u": "cos(pi*x)*cos(2*pi*y)", "X": 1, "X_t": 0},
    "boundary": [{"on": "all", "condition": "u_n = 0"}]}, "time": {"end": 1}})json");
  solved.expect("X", std::cos(1));
  solved.expect("mean", std::sin(1));
}

TEST(Totals, SayWhatIsWrong) {
  const std::map<std::string, std::string> faults{
      {R"(problem.totals.held={"value": "u"})", R"(add "at")"},
      {R"(problem.totals.held.on=x_mx)", "did you mean 'x_max'"},
      {R"(problem.totals.uptake.integral=held)", "move held up"},
      {R"(problem.totals.held.integral=u_n)", "only in a condition"},
      {R"(problem.totals.held.integral=log(u - 5))",
       "problem.totals.held is not finite at t = 0.2"},
      {R"(problem.totals.uptake={"integral": "u > 0.5"})", "a jump that moves"},
      {R"(problem.equation=["u_t = u_xx", "bath_t = u"])", "it cannot vary in space"},
      {R"(problem.equation=["u_t = u_xx", "bath_t = held_t"])", "held has no rate"},
      {R"(problem.initial={"u": 0})", "problem.initial is missing for bath"},
      {R"(problem.initial.bath=x)", "bath is a scalar"},
      {R"(problem.scalars=["bat"])", "did you mean 'bath'"},
      {R"(solver.method=kernel)", "only the stencil solver takes problem.scalars"}};
  for (const auto& [change, words] : faults) {
    const Names changes{change};
    EXPECT_THAT(message_of([&] { solve_config("totals/bath", changes); }), HasSubstr(words));
  }
}

// An ellipse or a polygon, less a disc, with u = exp(a x + b y) + c x². By Green's theorem each
// total is an integral round the walls, which the trapezoidal and Gauss's rules take.
class RandomTotals : RandomChoices {
 public:
  explicit RandomTotals(int seed)
      : RandomChoices(seed), a_(between(0.5, 2)), b_(between(-2, 2)), c_(between(0.5, 2)) {}

  void check() {
    const std::string outline = pick(2) == 0 ? ellipse() : polygon();
    const arma::vec centre{between(-0.1, 0.1), between(-0.1, 0.1)};
    const double radius = between(0.08, 0.2);
    const double outer_flux = flux_;
    add_ellipse(centre, {radius, -radius});
    const SolvedTotals solved(fmt::format(
        R"json({{"problem": {{"type": "pde", "domain": {{"x": [-1, 1], "y": [-1, 1]}}, "shape": {},
        "holes": [{{"center": [{}, {}], "radius": {}}}], "exact": "exp({}*x + {}*y) + {}*x^2",
        "equation": "laplacian(u) = laplacian(exact)",
        "boundary": [{{"on": "hole", "condition": "u_n = exact_n"}}, {{"on": "all", "condition": "u = exact"}}],
        "totals": {{"mass": {{"integral": "u"}}, "sources": {{"integral": "laplacian(exact)"}},
                    "outer": {{"integral": "u_n", "on": "outline"}}, "flux": {{"integral": "u_n", "on": "all"}}}}}}}})json",
        outline, centre[0], centre[1], radius, a_, b_, c_));
    solved.expect("mass", mass_);
    solved.expect("outer", outer_flux);
    solved.expect("sources", flux_);
    solved.expect("flux", solved.at("sources").mean);
  }

 private:
  // A piece of the wall with the material on its left.
  void add(const arma::vec& place, const arma::vec& step) {
    const double wave = std::exp(a_ * place[0] + b_ * place[1]);
    mass_ += (wave / a_ + c_ * std::pow(place[0], 3) / 3) * step[1];
    flux_ += (a_ * wave + 2 * c_ * place[0]) * step[1] - b_ * wave * step[0];
  }

  void add_ellipse(const arma::vec& centre, const arma::vec& radii) {
    constexpr int kPieces = 64;
    for (int k = 0; k < kPieces; ++k) {
      const double angle = 2 * pi * k / kPieces;
      add(centre + radii % arma::vec{std::cos(angle), std::sin(angle)},
          2 * pi / kPieces * radii % arma::vec{-std::sin(angle), std::cos(angle)});
    }
  }

  std::string ellipse() {
    const arma::vec radii{between(0.5, 0.95), between(0.5, 0.95)};
    add_ellipse({0, 0}, radii);
    return fmt::format(R"({{"inside": "(x/{})^2 + (y/{})^2 < 1"}})", radii[0], radii[1]);
  }

  std::string polygon() {
    constexpr int kPieces = 200;
    const int count = 5 + pick(4);
    std::vector<arma::vec> corners;
    Names texts;
    for (int k = 0; k < count; ++k) {
      const double angle = 2 * pi * (k + between(0, 0.4)) / count;
      corners.emplace_back(between(0.6, 0.95) * arma::vec{std::cos(angle), std::sin(angle)});
      texts.push_back(fmt::format("[{}, {}]", corners[k][0], corners[k][1]));
    }
    for (int k = 0; k < count * kPieces; ++k) {
      const arma::vec& from = corners[k / kPieces];
      const arma::vec step = (corners[(k / kPieces + 1) % count] - from) / kPieces;
      for (const double side : {-1, 1})
        add(from + (k % kPieces + 0.5 + side / std::sqrt(12.0)) * step, step / 2);
    }
    return fmt::format(R"({{"polygon": [{}]}})", join(texts));
  }

  double a_;
  double b_;
  double c_;
  double mass_ = 0;
  double flux_ = 0;
};

TEST(Totals, SlowOnRandomShapesTheFluxBalancesTheSources) {
  for (int seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    RandomTotals(seed).check();
  }
}

}  // namespace
}  // namespace nngp
