#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <string>

#include "geometry/designs.h"
#include "inverse/function/restriction.h"
#include "inverse/measuring.h"
#include "output/output_folder.h"

namespace nngp {
namespace {

using std::numbers::pi;

FunctionEstimate expect_found(const Result& result, double error) {
  EXPECT_THAT(result.warnings, IsEmpty());
  FunctionEstimate function = inference_of(result).functions.at(0);
  EXPECT_LE(function.relative_error(), error);
  EXPECT_GE(function.coverage(), 0.85);
  return function;
}

const char* const kSourceOnALine = R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
  "unknowns": {"f": {"of": ["x"], "exact": "1000*pi^2*sin(pi*x)"}}, "equation": "-u_xx = f",
  "boundary": [{"on": "all", "condition": "u = 0"}]}})json";

std::string arch_table(uword count = 30) {
  const arma::mat points = along(0.02, 0.98, count);
  return as_table("x,u", points,
                  noisy(
                      points, [](const arma::vec& p) { return 1000 * std::sin(pi * p[0]); }, 5));
}

TEST(Functions, SlowASourceByAnyKernel) {
  for (const char* kernel : {"auto", "matern52", "nngp-erf", "linear + se"}) {
    SCOPED_TRACE(kernel);
    expect_found(
        infer(kSourceOnALine, arch_table(), {fmt::format("problem.unknowns.f.kernel={}", kernel)}),
        0.15);
  }
}

TEST(Functions, SlowFarMoreMeasurementsThanWeights) {
  const Result result = infer(kSourceOnALine, arch_table(20'000));
  expect_found(result, 0.03);
  EXPECT_NEAR(inference_of(result).noise_levels.at(0).mean, 5, 0.1);
}

TEST(Functions, SlowASmallChangeOnALargeOffset) {
  const arma::mat points = along(0.02, 0.98, 30);
  const Truth arch = [](const arma::vec& p) { return 1e6 + 1000 * std::sin(pi * p[0]); };
  const Result result = infer(kSourceOnALine, as_table("x,u", points, noisy(points, arch, 5)),
                              {R"(problem.boundary=[{"on": "all", "condition": "u = 1e6"}])"});
  expect_found(result, 0.15);
  const ConstantEstimate noise = inference_of(result).noise_levels.at(0);
  EXPECT_NEAR(noise.mean, 5, 3 * noise.std);
}

TEST(Functions, TheTruthChangesNothing) {
  const auto mean_with = [](const std::string& exact) {
    return inference_of(
               infer(kSourceOnALine, arch_table(),
                     {"problem.unknowns.f.kernel=se", "problem.unknowns.f.exact=" + exact}))
        .functions.at(0)
        .mean;
  };
  EXPECT_EQ(max_abs(mean_with("x") - mean_with("1000*pi^2*sin(pi*x)")), 0);
}

// k u′ = 1, so u = x + sin(2πx) / 4π.
TEST(Functions, SlowTheBandOfACoefficientHoldsOverManyDataSets) {
  const arma::mat points = along(0.03, 1, 30);
  const Truth truth = [](const arma::vec& p) { return p[0] + std::sin(2 * pi * p[0]) / (4 * pi); };
  arma::vec coverage(20);
  arma::vec errors(20);
  for (int seed = 0; seed < 20; ++seed) {
    const FunctionEstimate k =
        inference_of(infer(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
          "unknowns": {"k": {"of": ["x"], "guess": 10, "positive": true, "exact": "2/(2 + cos(2*pi*x))"}},
          "equation": "d(k*u_x, x) = 0",
          "boundary": [{"on": "x_min", "condition": "u = 0"}, {"on": "x_max", "condition": "k*u_n = 1"}]}})json",
                           as_table("x,u", points, noisy(points, truth, 0.005, seed))))
            .functions.at(0);
    coverage[seed] = k.coverage();
    errors[seed] = k.relative_error();
  }
  EXPECT_GE(arma::mean(coverage), 0.88);
  EXPECT_LE(arma::median(errors), 0.06);
}

TEST(Functions, SlowAStartBesideAnUnknownDiffusivity) {
  const arma::mat points = arma::join_cols(arma::repmat(along(0.02, 0.98, 30), 1, 3),
                                           arma::repelem(arma::rowvec{0.005, 0.02, 0.05}, 1, 30));
  const Truth heat = [](const arma::vec& p) {
    return std::sin(pi * p[0]) * std::exp(-pi * pi * p[1] / 2) +
           std::sin(3 * pi * p[0]) * std::exp(-9 * pi * pi * p[1] / 2) / 2;
  };
  const Result result = infer(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
    "unknowns": {"g": {"of": ["x"], "exact": "sin(pi*x) + sin(3*pi*x)/2"}, "D": {"guess": 5, "positive": true}},
    "equation": "u_t = D*u_xx", "initial": "g", "boundary": [{"on": "all", "condition": "u = 0"}]},
    "time": {"end": 0.05}})json",
                              as_table("x,t,u", points, noisy(points, heat, 0.005)));
  expect_found(result, 0.1);
  const ConstantEstimate diffusivity = inference_of(result).constants.at(0);
  EXPECT_NEAR(diffusivity.mean, 0.5, 3 * diffusivity.std);
  EXPECT_LT(diffusivity.std, 0.01);
}

// The phase is 3t + t² / 10. From a third of the stiffness, the whole record has many minima.
TEST(Functions, SlowAFrequencyThatDrifts) {
  const arma::mat points = along(0.1, 10, 100);
  const Truth chirp = [](const arma::vec& p) { return std::cos(3 * p[0] + p[0] * p[0] / 10); };
  expect_found(infer(R"json({"problem": {"type": "pde", "fields": ["u", "v"],
    "unknowns": {"w": {"of": ["t"], "guess": 1, "positive": true, "exact": "3 + t/5"}},
    "equation": ["u_t = -w*v", "v_t = w*u"], "initial": {"u": 1, "v": 0}}, "time": {"end": 10}})json",
                     as_table("t,u", points, noisy(points, chirp, 0.02))),
               0.01);
}

TEST(Functions, AConductivityOfTheTemperatureIsKnownOnlyWhereThatGoes) {
  const Result result = solve_config("unknowns/conductivity");
  EXPECT_THAT(result.warnings, IsEmpty());
  const FunctionEstimate k = inference_of(result).functions.at(0);
  EXPECT_LT(k.relative_error(), 0.05);
  EXPECT_GE(k.coverage(), 0.9);
  const arma::vec widths = arma::log(k.upper / k.lower);
  EXPECT_LT(k.points.front(), -0.05);
  EXPECT_GT(k.points.back(), 1.05);
  EXPECT_GT(std::min(widths.front(), widths.back()), 3 * widths[widths.n_elem / 2]);
}

// Logistic growth, whose rate is 1 - u.
TEST(Functions, SlowARateOfTheStateFromRelativeNoise) {
  const arma::mat times = along(0.1, 8, 60);
  arma::vec errors(5);
  arma::vec coverages(5);
  for (int seed = 0; seed < 5; ++seed) {
    const arma::vec values = arma::exp(0.03 * Random(seed, Stream::kNoise).normals(60)) /
                             (1 + 99 * arma::exp(-times.t()));
    const Result result =
        infer(R"json({"problem": {"type": "pde", "equation": "u_t = r*u", "initial": 0.01,
      "unknowns": {"r": {"of": "u", "guess": 0.5, "exact": "1 - u"}}}, "time": {"end": 8}})json",
              as_table("t,u", times, values));
    EXPECT_THAT(result.warnings, IsEmpty());
    const Inference found = inference_of(result);
    EXPECT_THAT(found.noise_in_words, testing::ContainsRegex("log-normal|relative"));
    errors[seed] = found.functions.at(0).relative_error();
    coverages[seed] = found.functions[0].coverage();
  }
  EXPECT_LT(arma::median(errors), 0.05);
  EXPECT_GE(arma::median(coverages), 0.9);
}

TEST(Functions, SlowACoefficientFromThousandsOfNoisyValues) {
  const Result result = solve_config("unknowns/dense-field");
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_LT(inference_of(result).functions.at(0).relative_error(), 0.06);
  EXPECT_GE(inference_of(result).functions[0].coverage(), 0.9);
}

TEST(Functions, SlowAFluxFromOneSensor) {
  const Result result = solve_config("unknowns/flux");
  expect_found(result, 0.16);
  ASSERT_EQ(result.fronts.size(), 2);
  EXPECT_NEAR(result.fronts[0].offset.mean, 0.2, 0.005);
  EXPECT_NEAR(result.fronts[1].offset.mean, 0.6, 0.005);
  EXPECT_NEAR(result.fronts[0].height.mean, 1, 0.03);
  EXPECT_NEAR(result.fronts[1].height.mean, -1, 0.03);
}

// With no front in its prior, the error is 0.34 and 80% is inside the band.
TEST(Functions, SlowASharpDiscIsFoundAsAFront) {
  const Result result = solve_config("unknowns/disc");
  EXPECT_GE(expect_found(result, 0.2).coverage(), 0.9);
  ASSERT_EQ(result.fronts.size(), 1);
  EXPECT_NEAR(result.fronts[0].height.mean, std::log(4), 3 * result.fronts[0].height.std);
}

// A B-spline's weights are the values of a linear function at their centres.
TEST(Functions, TheRestrictionKeepsALinearFunctionAndHasItsTranspose) {
  Parameter unknown{"k", {0, 1}, Formula(1.0)};
  unknown.place(0, {{0, 2}, {1, 5}});
  const Restriction restriction(unknown, unknown.centers());
  const arma::vec slopes{3, -1};
  EXPECT_LT(max_abs(restriction.times(restriction.points().t() * slopes) -
                    unknown.centers().t() * slopes),
            1e-12);
  Random random(0, Stream::kNoise);
  const arma::vec samples = random.normals(restriction.points().n_cols);
  const arma::vec weights = random.normals(unknown.size());
  EXPECT_NEAR(arma::dot(weights, restriction.times(samples)),
              arma::dot(samples, restriction.transposed_times(weights)), 1e-9);
}

TEST(Functions, SlowADeepKernelFindsAFront) {
  EXPECT_THAT(expect_found(solve_config("unknowns/front"), 0.06).kernel, HasSubstr("nngp"));
}

TEST(Functions, SlowFewNoisyPressuresGiveAWideBandOrAWarning) {
  auto all = columns_in(contents_of(source_path("data/pressures-smooth.csv")));
  const arma::mat points = arma::join_cols(arma::rowvec(all["x"]), arma::rowvec(all["y"]));
  const arma::vec values =
      arma::vec(all["u"]).head(40) + 1e-3 * Random(0, Stream::kNoise).normals(40);
  const Result result = infer("unknowns/smooth", as_table("x,y,u", points.head_cols(40), values));
  if (inference_of(result).functions.at(0).coverage() < 0.8) {
    EXPECT_THAT(result.warnings, testing::Contains(says("shape of k")));
  }
  EXPECT_LT(inference_of(result).functions[0].relative_error(), 0.5);
}

}  // namespace
}  // namespace nngp
