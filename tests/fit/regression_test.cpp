#include <algorithm>
#include <cmath>

#include "geometry/designs.h"
#include "problem/answer/queries.h"
#include "problem/answer/suggestions.h"
#include "solve/solve.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

// With no kernel named, it chooses one.
Result fit_samples(const Samples& samples, const std::string& kernel = "", int inducing = 0) {
  Problem problem;
  problem.type = ProblemType::kData;
  problem.space = {axis_names(static_cast<int>(samples.points.n_rows)),
                   Box::around(samples.points)};
  problem.samples = samples;
  Settings settings;
  settings.choose_kernel = kernel.empty();
  if (!kernel.empty()) settings.gp.kernel = {kernel, 1};
  settings.inducing = inducing;
  return solve(problem, settings);
}

arma::mat on_a_line(const arma::vec& x) { return x.t(); }

Moments predict(const Result& result, const arma::vec& x) {
  return result.model.slices[0].moments(on_a_line(x));
}

Samples tabulated(const arma::mat& points, const std::function<double(const arma::vec&)>& f,
                  double noise = 0) {
  Random random(7, Stream::kNoise);
  Samples samples{points, noise * random.normals(points.n_cols)};
  for (uword i = 0; i < points.n_cols; ++i) samples.values[i] += f(points.col(i));
  return samples;
}

TEST(Regression, MeanAndStdScaleWithTheTarget) {
  const arma::mat x = even_grid(1, 10);
  const Moments small =
      predict(fit_samples(tabulated(x, [](const arma::vec& p) { return p[0]; })), {0.05, 0.5});
  const Moments large = predict(
      fit_samples(tabulated(x, [](const arma::vec& p) { return -50000 * p[0]; })), {0.05, 0.5});
  for (int i = 0; i < 2; ++i) {
    EXPECT_NEAR(large.mean[i], -50000 * small.mean[i], 0.05);
    EXPECT_GT(small.std[i], 0);
    EXPECT_NEAR(large.std[i] / small.std[i], 50000, 1e-3);
  }
  EXPECT_NEAR(large.mean[1], -25000, 0.1);
}

TEST(Regression, AnOffsetOfTheInputsChangesNothing) {
  Samples samples = tabulated(
      even_grid(1, 17), [](const arma::vec& p) { return std::sin(5 * p[0]); }, 0.05);
  const arma::mat at_zero = samples.points;
  const Moments expected = predict(fit_samples(samples), {0.40625});
  for (const double offset : {500.0, 1e13}) {
    for (int i = 0; i < 17; ++i) samples.points(0, i) = offset + at_zero(0, i);
    const Moments shifted = predict(fit_samples(samples), {offset + 0.40625});
    EXPECT_NEAR(shifted.mean[0], expected.mean[0], 1e-9);
    EXPECT_NEAR(shifted.std[0], expected.std[0], 1e-9);
  }
}

TEST(Regression, OneRowGivesItsValueAndAWarning) {
  const Result result = fit_samples({on_a_line({3}), {42}});
  const Moments moments = predict(result, {3, 10});
  EXPECT_NEAR(moments.mean[0], 42, 1e-9);
  EXPECT_GT(moments.std[1], moments.std[0]);
  EXPECT_THAT(result.warnings, testing::ElementsAre(says("1 row")));
}

TEST(Regression, AConstantTargetIsPredictedWithNoDoubt) {
  const Moments moments = predict(fit_samples({even_grid(1, 6), filled(6, 0.1)}), {0.3});
  EXPECT_NEAR(moments.mean[0], 0.1, 1e-12);
  EXPECT_LT(moments.std[0], 1e-6);
}

TEST(Regression, AConstantColumnDoesNoHarm) {
  arma::mat points(2, 12, arma::fill::value(5.0));
  for (int i = 0; i < 12; ++i) points(1, i) = i / 11.0;
  const Result result =
      fit_samples(tabulated(points, [](const arma::vec& p) { return std::sin(3 * p[1]); }));
  EXPECT_NEAR(
      result.model.slices[0].moments(arma::mat(arma::reshape(arma::vec{5, 0.5}, 2, 1))).mean[0],
      std::sin(1.5), 1e-3);
  EXPECT_EQ(suggest_points(result.model.slices[0], result.model.space, 1).points(0, 0), 5);
}

TEST(Regression, RepeatedInputsGiveTheirMeansAndTheirScatter) {
  const Samples samples{on_a_line({20, 20, 140, 140}), {740, 680, 1260, 1200}};
  // Two differences leave the scatter in doubt, so the average allows for more.
  EXPECT_GT(fit_samples(samples).model.slices[0].measurement_std(), 42);
  const Result result = fit_samples(samples, "se");
  EXPECT_THAT(as_list(predict(result, {20, 140}).mean),
              testing::Pointwise(testing::DoubleNear(10), List{710, 1230}));
  EXPECT_NEAR(result.model.slices[0].measurement_std(), 42, 10);
}

TEST(Regression, VarianceIsNeverNegativeOnExactlyLinearData) {
  for (const std::string& kernel : kernel_names()) {
    if (kernel == "periodic") continue;  // a line does not repeat
    for (const double std :
         predict(fit_samples(
                     tabulated(even_grid(1, 15), [](const arma::vec& p) { return 2 * p[0] + 1; }),
                     kernel),
                 even_grid(1, 57).t())
             .std) {
      EXPECT_TRUE(std > 0 && std < 0.1) << kernel << " " << std;
    }
  }
}

TEST(Regression, KnownErrorBarsDiscountAWildRow) {
  Samples samples = tabulated(
      even_grid(1, 11), [](const arma::vec& p) { return p[0]; }, 0.01);
  samples.values[5] += 5;
  samples.error_std = filled(11, 0.01);
  samples.error_std[5] = 5;
  const Result result = fit_samples(samples, "se");
  EXPECT_NEAR(predict(result, {0.5}).mean[0], 0.5, 0.02);
  EXPECT_NEAR(result.predictions[0].std_observation[5], 5, 0.01);
}

TEST(Regression, SlowThreeInputsMatterAmongThirtyFive) {
  Random random(0, Stream::kPoints);
  const auto f = [](const arma::vec& p) { return std::sin(3 * p[3]) + 2 * p[10] * p[20]; };
  const Result result = fit_samples(tabulated(random_matrix(35, 400, random), f, 0.1));
  const Samples fresh = tabulated(random_matrix(35, 200, random), f);
  EXPECT_LT(root_mean_square(result.model.slices[0].moments(fresh.points).mean - fresh.values),
            0.2 * root_mean_square(fresh.values));
  EXPECT_THAT(result.warnings, IsEmpty());
}

TEST(Regression, SlowAFitOfPureNoiseSaysSo) {
  Random random(0, Stream::kPoints);
  for (const int inputs : {1, 5, 35}) {
    EXPECT_THAT(
        fit_samples(tabulated(
                        random_matrix(inputs, 200, random), [](const arma::vec&) { return 0; }, 1))
            .warnings,
        testing::ElementsAre(says("noise")))
        << inputs;
  }
}

TEST(Regression, SlowManyRowsGoThroughInducingPoints) {
  const Result result =
      solve_config("hartmann3d", {"points.train=20000", "problem.noise_std=0.05",
                                  "points.holdout=0.05", "model={\"kernel\": \"se\"}"});
  EXPECT_LE(result.model.slices[0].posterior->size(), 600);
  EXPECT_LT(result.overall().rmse, 0.01);
  EXPECT_GT(result.overall().coverage, 0.85);
}

TEST(Regression, TrainedWithAsManyInducingPointsAsRowsItIsTheExactFit) {
  const Samples samples = tabulated(
      halton(1, 30), [](const arma::vec& p) { return std::sin(5 * p[0]); }, 0.1);
  EXPECT_NEAR(predict(fit_samples(samples, "se", 30), {0.3}).mean[0],
              predict(fit_samples(samples, "se"), {0.3}).mean[0], 1e-4);
}

TEST(Regression, AdaptivePointsCrowdWhereTheFunctionIsSteep) {
  const Result result = solve_config(
      "step-shifted", {"points.sampling=adaptive", "problem.function=tanh(40*(x - 0.4))"});
  const arma::vec x = result.observations[0].blocks[0].rows.points.t();
  EXPECT_GT(std::ranges::count_if(x, [](double place) { return std::abs(place - 0.4) < 0.1; }), 8);
}

Result fit_with_a_gap() {
  return fit_samples(tabulated(
                         on_a_line({0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.7, 0.8, 0.9, 0.95, 1}),
                         [](const arma::vec& p) { return std::sin(9 * p[0]); }, 0.02),
                     "matern52");
}

TEST(Queries, SuggestionsAreWhatConditioningOneByOneGives) {
  const Result result = fit_with_a_gap();
  const Suggestions batch = suggest_points(result.model.slices[0], result.model.space, 3);
  EXPECT_NEAR(batch.points(0, 0), 0.5, 0.05);
  PosteriorState state = result.model.slices[0].posterior->state();
  for (int k = 0; k < 3; ++k) {
    EXPECT_NEAR(max_abs(Posterior(state).moments(even_grid(1, 1001)).std), batch.std[k],
                1e-3 * batch.std[k]);
    state.rows[0].points = arma::join_rows(state.rows[0].points,
                                           state.scaling.to_model(arma::mat(batch.points.col(k))));
    state.noise = arma::join_cols(state.noise, arma::vec{state.measurement_noise});
    state.weights.resize(state.noise.n_elem);
    state.spread.resize(state.noise.n_elem, 0);
  }
}

TEST(Queries, DrawsAreJointAndHaveTheBandsVariance) {
  const Slice slice = fit_with_a_gap().model.slices[0];
  const arma::mat points = on_a_line({0.5, 0.501, 0.1});
  const arma::mat draws = draw_samples(slice, points, 4000, 0, 0);
  const Moments moments = slice.moments(points);
  for (int i = 0; i < 3; ++i)
    EXPECT_NEAR(root_mean_square(draws.row(i) - moments.mean[i]) / moments.std[i], 1, 0.05);
  EXPECT_LT(root_mean_square(draws.row(0) - draws.row(1)), 0.2 * moments.std[0]);
}

}  // namespace
}  // namespace nngp
