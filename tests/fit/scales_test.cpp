#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <string>

#include "base/random.h"
#include "fit/repeats.h"
#include "fit/selection/forecasts.h"
#include "fit/tables.h"
#include "gp/search_space.h"
#include "output/model_file.h"
#include "output/output_folder.h"
#include "problem/answer/slopes.h"

namespace nngp {
namespace {

Result fit_sample(const std::string& name, const std::string& target, Names changes = {}) {
  const std::string stem = source_path("tests/fit/tables/" + name);
  changes.push_back("problem.target=" + target);
  return fit_table(contents_of(stem + ".csv"), contents_of(stem + "-test.csv"), changes);
}

// And that its saved model gives the same.
void expect_band_within(const Result& result, Range limits) {
  const Prediction& fit = result.predictions[0];
  for (uword i = 0; i < fit.mean.n_elem; ++i) {
    EXPECT_GE(fit.band(i).lower, limits.lower);
    EXPECT_LE(fit.band(i).upper, limits.upper);
  }
  EXPECT_GE(result.overall().coverage, 0.9);
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_EQ(as_list(parse_model(model_text(result.model), "m").slices[0].moments(fit.points).mean),
            as_list(fit.mean));
}

// The mean of a measurement is checked by the trapezoidal rule.
TEST(Scales, EachTransformHasItsInverseItsSlopeAndItsMean) {
  const arma::vec values{0, 3, 40, 99, 100};
  const arma::vec inner = values.subvec(1, 3);
  const arma::vec noise = arma::linspace(-6, 6, 241);
  const arma::vec weights = arma::normalise(arma::exp(-arma::square(noise) / 2), 1);
  for (const auto kind : {Transform::Kind::kLog, Transform::Kind::kLogit, Transform::Kind::kSqrt}) {
    const Transform transform = Transform::of(kind, values);
    SCOPED_TRACE(transform.noun());
    EXPECT_LT(max_abs(transform.inverse(transform.latent(inner)) - inner), 1e-10);
    EXPECT_LT(max_abs((transform.latent(inner + 1e-5) - transform.latent(inner - 1e-5)) / 2e-5 -
                      transform.slopes(inner)),
              1e-7);
    const arma::vec z = transform.latent({20});
    EXPECT_NEAR(transform.expected(z, {0.25})[0],
                arma::dot(weights, transform.inverse(z[0] + 0.5 * noise)), 0.15);
    EXPECT_EQ(transform.latent(values).is_finite(), kind != Transform::Kind::kLog);
  }
}

TEST(Scales, SlowInputsOverDecadesAreTakenInLogarithms) {
  const Result result = fit_sample("decades2", "loss");
  EXPECT_THAT(said_by(result), HasSubstr("inputs taken in logarithms: rate, decay"));
  EXPECT_LE(result.overall().rmse, 0.06);
  expect_band_within(result, {0, 10});
  EXPECT_TRUE(result.model.slices[0].moments(arma::zeros(2, 1)).std.is_finite());
}

TEST(Scales, SlowARisingPowerLawIsFittedInBothLogarithmsWithNoFront) {
  const auto table_of = [](const arma::vec& powers, const arma::vec& noise) {
    std::string table = "x,y\n";
    for (uword i = 0; i < powers.n_elem; ++i)
      table += fmt::format("{},{}\n", std::pow(10, powers[i]),
                           2 * std::pow(10, 1.3 * powers[i]) * std::exp(noise[i]));
    return table;
  };
  for (int seed = 0; seed < 5; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed, Stream::kNoise);
    arma::vec powers(60);
    powers.imbue([&] { return 4 * random.uniform() - 1; });
    const Result result = fit_table(table_of(powers, 0.15 * random.normals(60)),
                                    table_of(arma::linspace(-0.5, 2.5, 20), arma::zeros(20)));
    EXPECT_THAT(result.fronts, IsEmpty());
    const Prediction& fit = result.predictions[0];
    // The noise of a single row is 15%.
    EXPECT_LT(max_abs(fit.mean / (2 * arma::pow(fit.points.row(0).t(), 1.3)) - 1), 0.15);
  }
}

TEST(Scales, ANamedKernelTakesOnlyTheLogarithmsThatItIsGiven) {
  EXPECT_GT(fit_sample("decades2", "loss", {"model.kernel=se"}).overall().rmse, 0.2);
  EXPECT_LE(
      fit_sample("decades2", "loss", {"model.kernel=se", R"(model.log_inputs=["rate", "decay"])"})
          .overall()
          .rmse,
      0.06);
  EXPECT_THAT(
      message_of([] { experiment_on("x,y\n0,1\n1,2\n", "", {R"(model.log_inputs=["x"])"}); }),
      HasSubstr("model.log_inputs: 'x' is not a number above 0"));
  EXPECT_THAT(message_of([] { fit_table("x,y\n0,1\n1,120\n", "", {"model.transform=logit"}); }),
              HasSubstr("y is 120 on line 3, and has no log odds"));
}

TEST(Scales, SlowPercentagesAndCountsKeepTheirBandsWithinTheirLimits) {
  expect_band_within(fit_sample("percent", "percent"), {0, 100});
  expect_band_within(fit_sample("counts", "count"), {0, kInfinity});
}

// The table has 20 points, whose five repeats scatter by 0.01.
TEST(Repeats, SlowTheErrorThatTheyShareIsNotLeftOutOfTheValidation) {
  const Result result = fit_sample("replicates", "y");
  EXPECT_THAT(said_by(result),
              HasSubstr("repeat 20 points, so their means are fitted. Repeats scatter by 0.01"));
  EXPECT_LT(std::abs(std::log(result.leave_one_out.rmse / result.overall().rmse)), std::log(2));
  EXPECT_GE(result.overall().coverage, 0.85);
  EXPECT_EQ(result.rows, 100);
}

// The rows are too many to be averaged over, and their scatter is 0.3.
TEST(Repeats, SlowManyAreMergedAndAMeasurementKeepsItsWholeScatter) {
  const Result result = fit_rows("x,y", 4000, 500, [](int row, Random& random) {
    const double x = row < 4000 ? row % 200 / 200.0 : random.uniform();
    return fmt::format("{},{}", x, std::sin(5 * x) + 0.3 * random.normal());
  });
  EXPECT_EQ(result.model.slices[0].rows().n_cols, 200);
  EXPECT_NEAR(result.model.slices[0].measurement_std(), 0.3, 0.015);
  EXPECT_NEAR(result.overall().coverage, 0.95, 0.03);
  EXPECT_NEAR(result.leave_one_out.coverage, 0.95, 0.02);
}

// The values span five decades, and scatter by a tenth of themselves.
TEST(Repeats, SlowAScatterInProportionLeavesTheSmallValuesTheirWeight) {
  const Result result = fit_rows("x,y", 750, 300, [](int row, Random& random) {
    const double x = row < 750 ? row % 150 / 149.0 : random.uniform();
    return fmt::format("{},{}", x, std::exp(12 * x + std::sin(9 * x) + 0.1 * random.normal()));
  });
  const Prediction& fit = result.predictions[0];
  EXPECT_LT(root_mean_square(arma::log(fit.mean / fit.exact)), 0.115);
  EXPECT_NEAR(result.overall().coverage, 0.95, 0.04);
}

TEST(Repeats, AGroupIsLeftOutAsARefitWithoutItWouldBe) {
  const Experiment experiment = experiment_on(
      table_of("x,y", 0, 30,
               [](int row, Random& random) {
                 return fmt::format("{},{}", row % 10, std::sin(row % 10) + 0.2 * random.normal());
               }),
      "", {"model.kernel=se"});
  const Problem& problem = experiment.problem;
  const Dataset data =
      FitRows{problem.samples, problem, problem.space, experiment.settings}.dataset({}, {{"se"}});
  const arma::vec theta = SearchSpace(data).default_theta();
  const Moments all = Repeats::in(problem.samples)
                          .value_or(Repeats())
                          .left_out({Posterior(data, theta)}, problem.samples.values);
  const Moments refit =
      Posterior(data.subset(all_but(30, {4, 14, 24})), theta).moments(arma::vec{4});
  EXPECT_NEAR(all.mean[14], refit.mean[0], 1e-7);
  EXPECT_NEAR(all.std[14], refit.std[0], 1e-7);
}

TEST(Forecasts, OneFactorisationGivesThoseOfRefitsAtEachOrigin) {
  const Experiment experiment = experiment_on(
      table_of("day,y", 0, 24,
               [](int row, Random& random) {
                 return fmt::format("{},{}", 23 - row, std::sin(row / 3.0) + 0.2 * random.normal());
               }),
      "", {"model.kernel=matern32"});
  const Problem& problem = experiment.problem;
  const FitRows rows{problem.samples, problem, problem.space, experiment.settings};
  KernelTrial trial{{"matern32"}};
  const Dataset data = rows.dataset({}, trial);
  trial.theta = SearchSpace(data).default_theta();
  arma::vec errors;
  for (uword known = 12; known < 24; ++known) {
    const arma::uvec ahead = 23 - arma::regspace<arma::uvec>(known, std::min<uword>(known + 3, 23));
    const Posterior past(data.subset(23 - first_indices(static_cast<int>(known))), trial.theta);
    errors = arma::join_cols(
        errors, past.mean({problem.samples.points.cols(ahead)}) - problem.samples.values(ahead));
  }
  ASSERT_TRUE(is_time_series(rows, {}));
  EXPECT_NEAR(rolling_origin(rows, {}, trial).rmse, root_mean_square(errors), 1e-7);
}

TEST(Forecasts, SlowQuartersThatGrowHaveAPeriodOfOneYearInLogarithms) {
  const Result result = fit_rows("year,y", 72, 12, [](int row, Random& random) {
    return fmt::format(
        "{},{}", 1990 + row / 4.0,
        std::exp(0.04 * row + List{0.1, -0.05, 0.15, -0.2}[row % 4] + 0.06 * random.normal()));
  });
  EXPECT_THAT(said_by(result),
              testing::AllOf(HasSubstr("with a period of 1\n"), HasSubstr("in logarithms"),
                             HasSubstr("forecasts of up to 3 ahead")));
  EXPECT_LT(result.overall().rel_l2, 0.1);
}

// Its phase is a random walk about a period of 11.
TEST(Forecasts, SlowACycleMayWander) {
  Random random(0, Stream::kNoise);
  const arma::vec phase = arma::cumsum(2 * std::numbers::pi / 11 + 0.1 * random.normals(260));
  const arma::vec y = arma::square(1 + arma::cos(phase)) + 0.2 * random.normals(260);
  const Result result = fit_rows("year,y", 240, 20, [&](int row, Random&) {
    return fmt::format("{},{}", 1700 + row, y[row]);
  });
  EXPECT_THAT(said_by(result), testing::ContainsRegex("a period of 1[01]"));
  EXPECT_GE(result.overall().coverage, 0.8);
  EXPECT_LT(result.overall().rmse, 0.7 * spread_of(y));
}

// y = a² exp(b), where a spans decades.
TEST(Slopes, SlowAreThoseOfTheFunctionThroughEveryScale) {
  const Result result =
      fit_rows("a,b,y", 60, 40,
               [](int, Random& random) {
                 const double a = std::pow(10, 3 * random.uniform() - 2);
                 const double b = random.uniform();
                 return fmt::format("{},{},{}", a, b, a * a * std::exp(b + 0.01 * random.normal()));
               },
               {"model.kernel=se", "model.transform=log", R"(model.log_inputs=["a"])"});
  const arma::mat& points = result.predictions[0].points;
  const arma::vec y = (arma::square(points.row(0)) % arma::exp(points.row(1))).t();
  for (const int axis : {0, 1}) {
    const arma::vec truth = axis == 0 ? arma::vec(2 * y / points.row(0).t()) : y;
    const Moments slopes =
        slopes_along(result.model.slices[0], result.model.space.box, points, axis);
    EXPECT_LT(max_abs(slopes.mean / truth - 1), 0.06) << axis;
    EXPECT_LT(max_abs(slopes.std / truth), 0.06) << axis;
  }
}

TEST(Slopes, OfASolvedEquationHoldOnItsFacesToo) {
  const Result result = solve_config(R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]},
      "equation": "u_xx = u", "boundary": [{"on": "x_min", "condition": "u = 1"},
                                           {"on": "x_max", "condition": "u = 2.718281828459045"}],
      "exact": "exp(x)"}})json");
  const arma::mat points = arma::rowvec{0, 0.4, 1};
  const Moments slopes = slopes_along(result.model.slices[0], result.model.space.box, points, 0);
  // A one-sided difference over 1e-4 is off by half of that times u''.
  EXPECT_LT(max_abs(slopes.mean - arma::exp(points.t())), 2e-4);
  EXPECT_LT(slopes.std.max(), 1e-3);
}

// Far from the rows, an SE kernel's slope has the prior's std: the amplitude's root over the
// length.
TEST(Slopes, HaveThePriorsStdFarFromTheRows) {
  const Result result =
      fit_table("x,y\n0,0\n1,1\n2,0\n3,2\n", "",
                {"model.kernel=se", "training.max_evaluations=0", "training.starts=1",
                 R"(model.hyperparameters={"signal_variance": 9, "length_x": 0.5})"});
  const Moments slopes =
      slopes_along(result.model.slices[0], result.model.space.box, arma::vec{50}, 0);
  EXPECT_NEAR(slopes.std[0], result.model.slices[0].moments(arma::vec{50}).std[0] / 0.5, 6e-3);
  EXPECT_NEAR(slopes.mean[0], 0, 1e-9);
}

}  // namespace
}  // namespace nngp
