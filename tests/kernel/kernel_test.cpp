#include <hwy/targets.h>

#include <cmath>

#include "kernel/covariance.h"
#include "kernel/plain_kernel.h"
#include "kernel/quadrature.h"
#include "output/output_folder.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

arma::vec random_theta(const Kernel& kernel, int dimension, Random& random) {
  return random_matrix(
      count_of(kernel.hyperparameters(centered_box(dimension), axis_names(dimension))), 1, random);
}

// Every instruction set that this processor has.
void expect_on_every_target(const KernelSpec& spec, const Rows& left, const Rows& right,
                            Random& random) {
  const int dimension = left.dimension();
  const arma::vec theta = random_theta(*make_kernel(spec, dimension), dimension, random);
  arma::mat expected(left.size(), right.size());
  for (int i = 0; i < left.size(); ++i) {
    for (int j = 0; j < right.size(); ++j)
      expected(i, j) = plain::covariance(spec, theta, left, i, right, j);
  }
  const auto supported = hwy::SupportedTargets();
  for (const auto target : {HWY_AVX3, HWY_AVX2, HWY_STATIC_TARGET}) {
    if ((supported & target) == 0) continue;
    hwy::SetSupportedTargetsForTest(target);
    const arma::mat fast =
        cross_covariance(*make_kernel(spec, dimension), theta, PackedRows(left), PackedRows(right));
    EXPECT_LT(max_abs(fast - expected), 1e-9 * max_abs(expected))
        << describe(spec) << " in " << dimension << " dimensions, orders " << left.order()
        << right.order() << ", " << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Kernel, FastPathMatchesThePlainOneOnValuesAndLines) {
  Random random(0, Stream::kNoise);
  for (const KernelSpec& spec : every_kernel()) {
    const int order = kernel_type(spec.name).operator_order;
    expect_on_every_target(spec, random_rows(5, 137, 0, random), random_rows(5, 1, 0, random),
                           random);
    expect_on_every_target(spec, random_rows(1, 35, order, random),
                           random_rows(1, 1, order, random), random);
    if (order == 0) continue;
    expect_on_every_target(spec, random_rows(2, 1, order, random, true),
                           random_rows(2, 2, 1, random), random);
  }
}

TEST(Kernel, SlowFastPathMatchesThePlainOneForEveryPairOfOrders) {
  Random random(1, Stream::kNoise);
  for (const KernelSpec& spec : every_kernel()) {
    const int most = kernel_type(spec.name).operator_order;
    for (int dimension = 2; dimension <= 4; ++dimension) {
      for (int pair = 1; pair < (most + 1) * (most + 1); ++pair) {
        expect_on_every_target(spec, random_rows(dimension, 2, pair % (most + 1), random),
                               random_rows(dimension, 1, pair / (most + 1), random), random);
      }
    }
  }
}

TEST(Kernel, ErfAndItsLaplaciansMatchThePaperAuthorsValues) {
  auto table = columns_in(contents_of(source_path("tests/reference/erf_kernel_laplacian.csv")));
  ASSERT_EQ(table["k"].size(), 48);
  arma::vec theta{1.7, 0.6, 0.3, 1.6, 0.1, 2.5, 0.4, 0.8, 0.2};
  for (double& entry : theta) entry = std::log(entry);
  const auto value_and_laplacian = [](double a, double b) {
    return PackedRows(Rows{
        arma::mat(arma::reshape(arma::vec{a, b, a, b}, 2, 2)),
        arma::mat(arma::reshape(arma::vec{1, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, 0, 0, -1}, 7, 2))});
  };
  for (size_t i = 0; i < table["k"].size(); ++i) {
    const auto kernel = make_kernel({"nngp-erf", static_cast<int>(table["depth"][i]), false}, 2);
    const arma::mat k =
        cross_covariance(*kernel, theta, value_and_laplacian(table["x1"][i], table["x2"][i]),
                         value_and_laplacian(table["y1"][i], table["y2"][i]));
    int entry = 0;
    for (const char* column : {"k", "neg_lap_x_k", "neg_lap_y_k", "lap_x_lap_y_k"}) {
      EXPECT_NEAR(k(entry++), table[column][i], 1e-10 * std::abs(table[column][i]))
          << column << " in row " << i;
    }
  }
}

TEST(Kernel, MaternDerivativesHaveTheirLimitsAtZeroDistance) {
  const arma::vec point{0.3};
  const auto variance = [&](const char* name, int b) {
    return prior_variances(*make_kernel({name}, 1), arma::vec{0, 0},
                           PackedRows(derivative_rows(point, 0, b)))[0];
  };
  EXPECT_NEAR(variance("matern32", -1), 3, 1e-12);
  EXPECT_NEAR(variance("matern52", -1), 5.0 / 3, 1e-12);
  EXPECT_NEAR(variance("matern52", 0), 25, 1e-12);
}

TEST(Kernel, HasAVariancePerInputAndPerLayer) {
  EXPECT_EQ(make_kernel({"nngp-relu", 3, false}, 4)
                ->hyperparameters(centered_box(4), axis_names(4))
                .size(),
            4 + 1 + 2 * 3);
}

TEST(Kernel, ClosedFormsMatchQuadrature) {
  for (const char* name : {"nngp-erf", "nngp-relu"}) {
    for (const double angle : {0.0, 0.4, 2.0, std::numbers::pi}) {
      EXPECT_NEAR(closed_form_kernel(name, 4, {angle, 1.6, 0.1}),
                  quadrature_kernel(name, 4, {angle, 1.6, 0.1}), 1e-10)
          << name;
    }
  }
}

}  // namespace
}  // namespace nngp
