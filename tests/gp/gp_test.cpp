#include <cmath>
#include <numbers>

#include "gp/approximate/inducing.h"
#include "gp/factorization.h"
#include "gp/search_space.h"
#include "gp/training.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

Block random_block(Role role, const Rows& rows, Random& random) {
  return {role, rows, random_matrix(rows.size(), 1, random), true};
}

Dataset dataset_of(const Observations& blocks, const KernelSpec& kernel, bool normalize = true) {
  const int dimension = blocks[0].rows.dimension();
  GpOptions options;
  options.kernel = kernel;
  options.normalize = normalize;
  return make_dataset(blocks, {axis_names(dimension), centered_box(dimension)}, options);
}

void expect_loss_gradient(const Dataset& data, Random& random, double tolerance = 1e-6) {
  SCOPED_TRACE(describe(data.options.kernel));
  const arma::vec theta = random_matrix(count_of(data.parameters), 1, random);
  Likelihood likelihood(data);
  for (const Amplitude amplitude : {Amplitude::kAsGiven, Amplitude::kBest}) {
    arma::vec gradient(theta.size());
    likelihood.evaluate(theta, amplitude, &gradient);
    expect_gradient([&](const arma::vec& at) { return likelihood.evaluate(at, amplitude).loss; },
                    theta, gradient, tolerance);
  }
}

TEST(Likelihood, GradientMatchesCentralDifferencesForEveryKernelAndKindOfRow) {
  Random random(0, Stream::kNoise);
  for (const KernelSpec& kernel : every_kernel()) {
    const int order = operator_order(kernel);
    if (order == 0) continue;  // those are among the expressions
    for (int dimension = 1; dimension <= 4; ++dimension) {
      expect_loss_gradient(
          dataset_of(
              {random_block(Role::kData, random_rows(dimension, 9, 0, random), random),
               random_block(Role::kInitial, random_rows(dimension, 3, 1, random), random),
               random_block(Role::kEquation, random_rows(dimension, 5, order, random), random),
               random_block(Role::kBoundary, random_rows(dimension, 2, 1, random, true), random)},
              kernel),
          random, 1e-5);
    }
  }
}

// 150 rows have pairs in several strips. Those of 500 are too many for the tape.
TEST(Likelihood, SlowGradientIsRightOnAndOffTheTapeAndAfterAnotherTheta) {
  Random random(5, Stream::kNoise);
  for (const char* name : {"nngp-erf", "nngp-relu"}) {
    for (const int rows : {150, 500}) {
      const int order = kernel_type(name).operator_order;
      const Dataset data =
          dataset_of({random_block(Role::kData, random_rows(1, 7, 0, random), random),
                      random_block(Role::kEquation, random_rows(1, rows, order, random), random)},
                     {name, 3});
      const arma::vec theta = random_matrix(count_of(data.parameters), 1, random);
      Likelihood likelihood(data);
      arma::vec gradient;
      likelihood.evaluate(-theta, Amplitude::kAsGiven, &gradient);
      likelihood.evaluate(theta, Amplitude::kAsGiven, &gradient);
      expect_gradient(
          [&](const arma::vec& at) { return likelihood.evaluate(at, Amplitude::kAsGiven).loss; },
          theta, gradient, 1e-5);
    }
  }
}

TEST(Posterior, OneSweepGivesTheMeanAndItsDerivatives) {
  Random random(6, Stream::kNoise);
  for (const KernelSpec& kernel : every_kernel()) {
    const int order = operator_order(kernel);
    if (order == 0) continue;
    GpOptions options;
    options.kernel = kernel;
    Block values = random_block(Role::kData, random_rows(2, 9, 0, random), random);
    values.values = 5 + 3 * values.values;
    const Dataset data = make_dataset(
        {values, random_block(Role::kEquation, random_rows(2, 5, order, random), random),
         random_block(Role::kBoundary, random_rows(2, 2, 1, random, true), random)},
        {axis_names(2), {{-1, -3}, {2, 7}}}, options);
    const Posterior posterior(data, random_matrix(count_of(data.parameters), 1, random));
    const arma::mat points = random_matrix(2, 11, random);
    const auto moved = [&](double step) {
      return posterior.mean({points.each_col() + arma::vec{0, step}});
    };
    constexpr double kStep = 1e-4;
    const arma::mat differences =
        arma::join_rows(moved(0), (moved(kStep) - moved(-kStep)) / (2 * kStep),
                        (moved(kStep) - 2 * moved(0) + moved(-kStep)) / (kStep * kStep));
    for (int wanted = 1; wanted <= order; ++wanted)
      EXPECT_LT(
          max_abs(posterior.mean_along(points, 1, wanted) - differences.head_cols(wanted + 1)),
          1e-4)
          << describe(kernel);
  }
}

TEST(Likelihood, ValidationLossHasItsGradient) {
  Random random(1, Stream::kNoise);
  for (const char* name : {"se", "nngp-erf"}) {
    Dataset data = dataset_of({random_block(Role::kData, random_rows(2, 6, 0, random), random),
                               random_block(Role::kEquation, random_rows(2, 7, 2, random), random)},
                              {name, 2});
    data.validate_on({random_block(Role::kData, random_rows(2, 5, 0, random), random),
                      random_block(Role::kEquation, random_rows(2, 9, 2, random), random)});
    expect_loss_gradient(data, random);
  }
}

TEST(Likelihood, TwoPointsMatchTheClosedForm) {
  const Dataset data = dataset_of(
      {{Role::kData, {arma::mat(arma::reshape(arma::vec{0, 1}, 1, 2))}, {1, 2}}}, {"se"}, false);
  const arma::vec theta{0, 0, std::log(0.1)};
  const double k = std::exp(-0.5);
  const double determinant = 1.1 * 1.1 - k * k;
  const double nlml = (1.1 * 5 - 4 * k) / determinant / 2 + std::log(determinant) / 2 +
                      std::log(2 * std::numbers::pi);
  EXPECT_NEAR(Likelihood(data).evaluate(theta, Amplitude::kAsGiven).nlml, nlml, 1e-11);
  const Moments middle = Posterior(data, theta).moments(arma::vec{0.5});
  EXPECT_NEAR(middle.mean[0], 3 * std::exp(-0.125) / (1.1 + k), 1e-11);
  EXPECT_NEAR(middle.std[0], std::sqrt(1 - 2 * std::exp(-0.25) / (1.1 + k)), 1e-11);
}

TEST(Factorization, JitterRisesUntilRepeatedPointsFactorise) {
  arma::mat factor;
  const double jitter = factorize(*make_kernel({"se"}, 1), arma::vec{0, 0},
                                  PackedRows(Rows{filled(50, 0.5).t()}), arma::vec(50), 0, factor);
  EXPECT_GT(jitter, 0);
  EXPECT_LT(jitter, 1e-12);
}

TEST(Posterior, LeaveOneOutEqualsFittingWithoutTheRow) {
  Random random(2, Stream::kNoise);
  Dataset data =
      dataset_of({random_block(Role::kData, random_rows(2, 12, 0, random), random)}, {"matern52"});
  const arma::vec theta{0, -0.5, 0.2, -2};
  const Moments closed = Posterior(data, theta).leave_one_out(data);
  const Moments refitted = Posterior(data.subset({0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11}), theta)
                               .moments(data.blocks[0].points.col(3));
  EXPECT_NEAR(closed.mean[3], refitted.mean[0], 1e-10);
  EXPECT_NEAR(closed.std[3], refitted.std[0], 1e-10);
}

TEST(Training, AFailedStartIsRecordedAndTheRestGoOn) {
  Random random(3, Stream::kNoise);
  const Dataset data =
      dataset_of({random_block(Role::kData, random_rows(1, 12, 0, random), random)}, {"se"});
  const Training training = retrain(data, {}, {{0, 0, kNan}, {0, 0, -1}});
  EXPECT_EQ(training.attempts[0].stop, Stop::kFailed);
  EXPECT_EQ(training.chosen, 1);
  EXPECT_THAT(message_of<NumericalError>([&] {
                retrain(data, {}, {{0, 0, kNan}});
              }),
              HasSubstr("every start"));
}

TEST(Inducing, WithAsManyPointsAsRowsItEqualsTheExactGp) {
  Random random(4, Stream::kNoise);
  for (const KernelSpec& kernel : every_kernel()) {
    SCOPED_TRACE(describe(kernel));
    Block block = random_block(Role::kData, random_rows(3, 40, 0, random), random);
    block.error_std = arma::vec(40).imbue([&] { return 0.2 * random.uniform(); });
    Dataset data = dataset_of({block}, kernel);
    const arma::vec theta = SearchSpace(data).default_theta();
    const Posterior exact(data, theta);
    const double nlml = Likelihood(data).evaluate(theta, Amplitude::kAsGiven).nlml;
    data.inducing = choose_inducing(data, theta, 40);
    EXPECT_NEAR(Likelihood(data).evaluate(theta, Amplitude::kAsGiven).nlml, nlml,
                1e-7 * std::abs(nlml));
    double bound = 0;
    const Posterior sparse = inducing_posterior(data, theta, bound);
    const arma::mat points = random_matrix(3, 20, random);
    EXPECT_LT(max_abs(sparse.moments(points).mean - exact.moments(points).mean), 1e-7);
    EXPECT_LT(max_abs(sparse.moments(points).std - exact.moments(points).std), 1e-7);
    EXPECT_LT(max_abs(inducing_leave_one_out(data, sparse).mean - exact.leave_one_out(data).mean),
              1e-6);
    EXPECT_LT(max_abs(inducing_leave_one_out(data, sparse).std - exact.leave_one_out(data).std),
              1e-6);
  }
}

TEST(Inducing, TheBoundLiesAboveTheLikelihoodAndHasItsGradient) {
  Random random(5, Stream::kNoise);
  for (const KernelSpec& kernel : every_kernel()) {
    Dataset data =
        dataset_of({random_block(Role::kData, random_rows(2, 530, 0, random), random)}, kernel);
    const arma::vec theta = SearchSpace(data).default_theta();
    const double nlml = Likelihood(data).evaluate(theta, Amplitude::kAsGiven).nlml;
    data.inducing = choose_inducing(data, theta, 5);
    EXPECT_GT(Likelihood(data).evaluate(theta, Amplitude::kAsGiven).nlml, nlml);
    expect_loss_gradient(data, random, 1e-5);
  }
}

}  // namespace
}  // namespace nngp
