// Estimates of constants, against least squares on closed forms.
#include <cmath>
#include <numbers>

#include "inverse/least_squares.h"

namespace nngp {
namespace {

TEST(Constants, AFinFromTenTimesOffEitherWay) {
  for (const char* guess : {"problem.unknowns.h.guess=6", "problem.unknowns.h.guess=600"}) {
    expect_least_squares(
        "unknowns/film",
        {"x,T",
         along(0.005, 0.05, 10),
         [](const arma::vec& p, const arma::vec& c) { return fin_temperature(p[0], c[0]); },
         {60.0},
         0.3},
        {guess});
  }
}

TEST(Constants, SlowAnOscillatorFromTenTimesOffEitherWay) {
  const ClosedForm damped = [](const arma::vec& p, const arma::vec& c) {
    const double rate = c[1] / 2;
    const double w = std::sqrt(c[0] - rate * rate);
    return c[2] * std::exp(-rate * p[0]) * (std::cos(w * p[0]) + rate / w * std::sin(w * p[0]));
  };
  for (const char* guess : {"problem.unknowns.k.guess=0.9", "problem.unknowns.k.guess=90"}) {
    expect_least_squares(R"json({"problem": {"type": "pde", "equation": "u_tt + c*u_t + k*u = 0",
      "unknowns": {"k": {"positive": true}, "c": {}, "u0": {"guess": 0.1}},
      "initial": {"u": "u0", "u_t": 0}}, "time": {"end": 20}})json",
                         {"t,u", along(0.2, 20, 100), damped, {9, 0.2, 1}, 0.03}, {guess});
  }
}

TEST(Constants, ATrialThatBlowsUpIsARejectedStep) {
  expect_least_squares(
      R"json({"problem": {"type": "pde", "equation": "u_t = a*u^2", "initial": 1,
      "unknowns": {"a": {"guess": 10, "positive": true}}}, "time": {"end": 0.9}})json",
      {"t,u",
       along(0.05, 0.9, 15),
       [](const arma::vec& p, const arma::vec& c) { return 1 / (1 - c[0] * p[0]); },
       {1.0},
       0.05});
}

TEST(Constants, SlowADiffusivityAndAWallInSiUnits) {
  const arma::mat points =
      arma::join_cols(arma::repmat(along(0.005, 0.06, 6), 1, 5), along(30, 600, 30));
  expect_least_squares(R"json({"problem": {"type": "pde", "domain": {"x": [0, 0.3]},
      "unknowns": {"alpha": {"guess": 1e-5, "positive": true}, "wall": {"guess": 300}},
      "equation": "u_t = alpha*u_xx", "initial": 293,
      "boundary": [{"on": "x_min", "condition": "u = wall"}, {"on": "x_max", "condition": "u_n = 0"}]},
      "time": {"end": 600}})json",
                       {"x,t,u",
                        points,
                        [](const arma::vec& p, const arma::vec& c) {
                          return 293 + (c[1] - 293) * std::erfc(p[0] / 2 / std::sqrt(c[0] * p[1]));
                        },
                        {1.2e-6, 373},
                        0.2});
}

TEST(Constants, SlowTheSpeedOfSoundFromPressuresNearAnAtmosphere) {
  using std::numbers::pi;
  const arma::mat points =
      arma::join_cols(arma::repmat(along(0.15, 0.85, 4), 1, 10), along(0.025, 1, 40));
  expect_least_squares(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
      "unknowns": {"c": {"positive": true}}, "equation": "u_tt = c^2*u_xx",
      "initial": {"u": "101325 + 5*sin(pi*x)", "u_t": 0},
      "boundary": [{"on": "all", "condition": "u = 101325"}]}, "time": {"end": 1}})json",
                       {"x,t,u",
                        points,
                        [](const arma::vec& p, const arma::vec& c) {
                          return 101325 + 5 * std::sin(pi * p[0]) * std::cos(pi * c[0] * p[1]);
                        },
                        {4.0},
                        0.05});
}

TEST(Constants, TheStiffnessOfABeamFromAnOutput) {
  expect_least_squares(
      R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "equation": "EI*u_xxxx = 1",
      "unknowns": {"EI": {"guess": 30, "positive": true}}, "outputs": {"strain": "u_xx"},
      "boundary": [{"on": "x_min", "condition": ["u = 0", "u_x = 0"]},
                   {"on": "x_max", "condition": ["u_xx = 0", "u_xxx = 0"]}]}})json",
      {"x,strain",
       along(0, 1, 20),
       [](const arma::vec& p, const arma::vec& c) { return std::pow(1 - p[0], 2) / 2 / c[0]; },
       {3.0},
       0.003});
}

TEST(Constants, SlowTheDepthOfALayerMovesAJump) {
  expect_least_squares(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
      "unknowns": {"k": {"guess": 2, "positive": true}, "depth": {"range": [0.1, 0.9]}},
      "equation": "d(if(x > depth, k, 1)*u_x, x) = 0",
      "boundary": [{"on": "x_min", "condition": "u = 0"}, {"on": "x_max", "condition": "u = 1"}]}})json",
                       {"x,u",
                        along(0.05, 0.95, 19),
                        [](const arma::vec& p, const arma::vec& c) {
                          return std::min(p[0], c[1] + (p[0] - c[1]) / c[0]) /
                                 (c[1] + (1 - c[1]) / c[0]);
                        },
                        {5, 0.37},
                        0.005});
}

// Flow to a well, and heat through a layered pipe, where a flux on the smallest radius sets the
// whole solution. From ten times off, and from the answer.
TEST(Constants, SlowRadialAndLayeredProblemsOverFourDecades) {
  Random random(0, Stream::kDraws);
  for (int trial = 0; trial < 8; ++trial) {
    SCOPED_TRACE(trial);
    const double inner = std::pow(10, 4 * random.uniform() - 3);
    const double outer = 1e4 * inner;
    const double edge = inner * std::pow(10, 1 + 2 * random.uniform());
    const bool layered = trial % 2 == 1;
    const arma::vec truth =
        arma::vec(arma::exp10(4 * arma::vec{random.uniform(), random.uniform()} - 2))
            .head(layered ? 2 : 1);
    const ClosedForm head = [=](const arma::vec& p, const arma::vec& k) {
      return std::log(std::max(p[0], edge) / outer) / k[0] +
             std::log(std::min(p[0] / edge, 1.0)) / k.back();
    };
    const Fitted fitted{"r,u", inner * arma::exp10(along(0.2, 3.8, 12)), head, truth,
                        0.02 / truth.max()};
    const std::string config = fmt::format(
        R"json({{"problem": {{"type": "pde", "domain": {{"r": [{}, {}]}}, "definitions": {{"K": "if(r > {}, k, {})"}},
        "equation": "{}", "boundary": [{{"on": "r_min", "condition": "r*K*u_r = 1"}}, {{"on": "r_max", "condition": "u = 0"}}]}}}})json",
        inner, outer, edge, layered ? "core" : "k",
        layered ? "d(r*K*u_r, r) = 0" : "k*(u_rr + u_r/r) = 0");
    const arma::vec values = noisy(
        fitted.points, [&](const arma::vec& p) { return head(p, truth); }, fitted.noise);
    const arma::vec answer = least_squares(head, fitted.points, values, truth).col(0);
    for (const arma::vec& guess : {arma::vec(truth * (trial < 4 ? 10 : 0.1)), answer}) {
      Names changes;
      for (uword k = 0; k < truth.n_elem; ++k)
        changes.push_back(fmt::format(R"(problem.unknowns.{}={{"guess": {}, "positive": true}})",
                                      k == 0 ? "k" : "core", guess[k]));
      expect_least_squares(config, fitted, changes);
    }
  }
}

TEST(Constants, TheExamplesOfAWellAndOfAPlainCurve) {
  const Result well = solve_config("unknowns/well");
  EXPECT_THAT(well.warnings, IsEmpty());
  // A fit ends within a tenth of a std of its minimum.
  EXPECT_NEAR(inference_of(well).constants.at(0).mean, 66.47, 0.1 * 0.54);
  EXPECT_NEAR(inference_of(well).constants.at(0).std, 0.54, 0.01);
  const Result curve = solve_config("unknowns/curve");
  EXPECT_THAT(curve.warnings, IsEmpty());
  const ConstantEstimate half = inference_of(curve).constants.at(1);
  EXPECT_NEAR(half.mean, 4, 3 * half.std);
}

// Far below saturation the two constants trade off, but the curve itself is well determined.
TEST(Constants, ADerivedQuantityHasTheIntervalThatFittingItGives) {
  const arma::mat points = along(0.2, 3, 15);
  const std::string table =
      as_table("s,u", points,
               noisy(
                   points, [](const arma::vec& p) { return 10 * p[0] / (12 + p[0]); }, 0.04));
  const std::string config = R"json({"problem": {"type": "pde", "domain": {"s": [0, 3]},
      "unknowns": {"V": {"guess": 5, "positive": true}, "K": {"guess": 10, "positive": true}},
      "equation": "u = V*s/(K + s)", "outputs": {"at2": "V*2/(K + 2)"}}})json";
  const ConstantEstimate derived = inference_of(infer(config, table, {kPlainNoise})).derived.at(0);
  const ConstantEstimate direct =
      inference_of(
          infer(config, table, {kPlainNoise, "problem.equation=u = V*(K + 2)/2*s/(K + s)"}))
          .constants.at(0);
  EXPECT_NEAR(derived.lower, direct.lower, 0.3 * direct.std);
  EXPECT_NEAR(derived.upper, direct.upper, 0.3 * direct.std);
}

TEST(Constants, ADerivedIntervalHoldsATurningPointAndIsOpenAtAPole) {
  const Inference found = inference_of(infer(
      R"json({"problem": {"type": "pde", "domain": {"x": [0, 3]}, "unknowns": {"k": {"guess": 1}},
      "equation": "u = 1 + k*x", "outputs": {"square": "k^2", "inverse": "1/k"}}})json",
      "x,u\n1,1.1\n1,0.9\n2,1.12\n2,0.9\n3,1.1\n3,0.92\n"));
  EXPECT_LT(found.derived.at(0).lower, 1e-3 * found.derived[0].upper);
  EXPECT_EQ(found.derived.at(1).lower, -kInfinity);
  EXPECT_EQ(found.derived[1].upper, kInfinity);
}

TEST(Constants, DataWithoutNoiseGiveManyDigitsAndAnIntervalThatHolds) {
  const Result result = infer("unknowns/film", fin_table(10, 0));
  EXPECT_THAT(result.warnings, IsEmpty());
  const ConstantEstimate h = inference_of(result).constants.at(0);
  EXPECT_NEAR(h.mean, 60, 1e-6);
  EXPECT_LT(h.lower, 60);
  EXPECT_GT(h.upper, 60);
}

// u = a x, so the posterior is the product of two Gaussians.
TEST(Constants, APriorAndErrorBarsCombineAsGaussiansDo) {
  const Result result = infer(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
      "unknowns": {"a": {"guess": 2, "prior_std": 0.2}}, "equation": "u_xx = 0", "error_std": "bar",
      "boundary": [{"on": "x_min", "condition": "u = 0"}, {"on": "x_max", "condition": "u = a"}]}})json",
                              "x,u,bar\n0.5,1.1,0.05\n0.7,,\n1,2.3,0.2\n");
  EXPECT_THAT(result.warnings, IsEmpty());
  const Inference inference = inference_of(result);
  const double precision = 25 + 100 + 25;
  EXPECT_NEAR(inference.constants.at(0).mean, (25 * 2 + 100 * 2.2 + 25 * 2.3) / precision, 2e-3);
  EXPECT_NEAR(inference.constants[0].upper - inference.constants[0].mean,
              1.96 / std::sqrt(precision), 1e-3);
  EXPECT_THAT(inference.noise_levels, IsEmpty());
}

TEST(Constants, SlowTheExamplesHoldTheirTruths) {
  for (const char* config : {"unknowns/rates", "unknowns/viscosity"}) {
    const Result result = solve_config(config);
    EXPECT_THAT(result.warnings, IsEmpty());
    for (const ConstantEstimate& constant : inference_of(result).constants) {
      EXPECT_NEAR(constant.mean, constant.exact, 3 * constant.std) << constant.name;
      EXPECT_LT(constant.std, 0.05 * constant.exact) << constant.name;
    }
  }
}

TEST(Constants, SlowEachColumnHasItsOwnNoise) {
  const std::vector<ConstantEstimate> levels =
      inference_of(solve_config("unknowns/rates")).noise_levels;
  ASSERT_EQ(levels.size(), 2);
  EXPECT_EQ(levels[1].name, "noise_lynx");
  EXPECT_NEAR(levels[0].mean, 2, 3 * levels[0].std);
  EXPECT_NEAR(levels[1].mean, 1, 3 * levels[1].std);
}

// Of 200 data sets, for each constant.
void expect_intervals_to_hold(const std::function<Result(int seed)>& solve_with,
                              const arma::vec& truth) {
  arma::vec held(truth.n_elem);
  for (int seed = 0; seed < 200; ++seed) {
    const Inference inference = inference_of(solve_with(seed));
    for (uword k = 0; k < truth.n_elem; ++k) {
      const ConstantEstimate& constant = inference.constants.at(k);
      held[k] += constant.lower <= truth[k] && truth[k] <= constant.upper ? 1 : 0;
    }
  }
  EXPECT_GE(held.min(), 182);
  EXPECT_LE(held.max(), 198);
}

TEST(Constants, SlowSteadyIntervalsHoldNineteenTimesInTwenty) {
  expect_intervals_to_hold(
      [](int seed) { return infer("unknowns/film", fin_table(10, 0.3, seed)); }, {60.0});
}

TEST(Constants, SlowMarchedIntervalsHoldNineteenTimesInTwenty) {
  using std::numbers::pi;
  const arma::mat points =
      arma::join_cols(arma::repmat(arma::rowvec{0.3, 0.6}, 1, 5), along(0.05, 0.5, 10));
  const Truth heat = [](const arma::vec& p) {
    return 2 * std::sin(pi * p[0]) * std::exp(-0.3 * pi * pi * p[1]);
  };
  expect_intervals_to_hold(
      [&](int seed) {
        return infer(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
          "unknowns": {"D": {"guess": 1, "positive": true}, "height": {"guess": 1}},
          "equation": "u_t = D*u_xx", "initial": "height*sin(pi*x)",
          "boundary": [{"on": "all", "condition": "u = 0"}]}, "time": {"end": 0.5}})json",
                     as_table("x,t,u", points, noisy(points, heat, 0.04, seed)));
      },
      {0.3, 2});
}

}  // namespace
}  // namespace nngp
