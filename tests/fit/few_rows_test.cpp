#include <fmt/format.h>

#include <cmath>

#include <numbers>
#include <string>

#include "fit/tables.h"

namespace nngp {
namespace {

double branin(const arma::vec& x) {
  using std::numbers::pi;
  const double a = 15 * x[0] - 5;
  return std::pow(15 * x[1] - 5.1 * a * a / (4 * pi * pi) + 5 * a / pi - 6, 2) +
         10 * (1 - 1 / (8 * pi)) * std::cos(a) + 10;
}

double bowl(const arma::vec& x) { return x[0] + 2 * x[1] * x[1] + x[2] / 2; }

// Over twenty tables. `best_kernel_rmse` is the median that maximum likelihood and the best of
// eight kernels had on the same ones.
void expect_honest(const Synthetic& kind, int rows, double best_kernel_rmse) {
  arma::vec coverage(20);
  arma::vec rmse(20);
  arma::vec validation(20);
  for (int seed = 0; seed < 20; ++seed) {
    const Result result = fit_rows(kind.header(), rows, 200, kind, {}, seed);
    coverage[seed] = result.overall().coverage;
    rmse[seed] = result.overall().rmse;
    validation[seed] = result.leave_one_out.rmse;
  }
  EXPECT_THAT(mean_of(coverage), testing::AllOf(testing::Ge(0.88), testing::Le(0.99)));
  EXPECT_LE(arma::median(rmse), best_kernel_rmse);
  EXPECT_LT(std::abs(std::log(arma::median(rmse / validation))), std::log(1.5));
}

TEST(FewRows, SlowBranin) { expect_honest({2, 0, branin}, 12, 34.7); }

TEST(FewRows, SlowThreeInputsMatterAmongEight) { expect_honest({8, 0.1, bowl}, 20, 0.177); }

TEST(FewRows, SlowThreeInputs) { expect_honest({3, 0.1, bowl}, 15, 0.171); }

TEST(FewRows, SlowASine) {
  expect_honest({1, 0.15, [](const arma::vec& x) { return std::sin(7 * x[0]); }}, 12, 0.231);
}

TEST(FewRows, SlowPureNoise) {
  expect_honest({5, 1, [](const arma::vec&) { return 0; }}, 20, 1.17);
}

TEST(FewRows, SlowPureNoiseIsCalledNoise) {
  const Synthetic kind{5, 1, [](const arma::vec&) { return 0; }};
  int called = 0;
  for (int seed = 0; seed < 10; ++seed)
    called += said_by(fit_table(table_of(kind.header(), 0, 20, kind, seed))).find("as noise") !=
                      std::string::npos
                  ? 1
                  : 0;
  EXPECT_GE(called, 8);
}

// The whole fit again without each row is the error that no choice has seen.
TEST(FewRows, SlowTheValidationErrorIsThatOfRefitting) {
  const Synthetic kind{2, 0, branin};
  arma::vec ratios(5);
  for (int seed = 0; seed < 5; ++seed) {
    const Names lines = split(table_of(kind.header(), 0, 12, kind, seed), '\n');
    arma::vec errors(12);
    for (int row = 0; row < 12; ++row) {
      Names others = lines;
      others.erase(others.begin() + row + 1);
      errors[row] =
          fit_table(join(others, "\n"), lines[0] + "\n" + lines[row + 1] + "\n").overall().rmse;
    }
    ratios[seed] = fit_table(join(lines, "\n")).leave_one_out.rmse / root_mean_square(errors);
  }
  EXPECT_NEAR(arma::median(ratios), 1, 0.2);
}

TEST(FewRows, ANamedKernelIsPlainAndSaysThatItsBandIsTooNarrow) {
  const Synthetic kind{2, 0, branin};
  const Result result = fit_table(table_of(kind.header(), 0, 12, kind), "", {"model.kernel=se"});
  EXPECT_NE(result.model.slices[0].posterior, nullptr);
  EXPECT_THAT(result.warnings, testing::ElementsAre(says("12 rows cannot fix 4 hyperparameters")));
}

TEST(FewRows, AConstantTargetGetsANote) {
  const Result result = fit_table("x,y\n1,7\n2,7\n3,7\n4,7\n5,7\n");
  EXPECT_THAT(result.notes, testing::ElementsAre(HasSubstr("constant")));
  EXPECT_THAT(result.warnings, IsEmpty());
}

TEST(FewRows, PoorCoverageOfTheTestRowsIsAWarning) {
  const RowMaker shifted = [](int row, Random& random) {
    const double x = random.uniform();
    return fmt::format("{},{}", x, x + (row < 14 ? 0 : 1) + 0.05 * random.normal());
  };
  EXPECT_THAT(fit_rows("x,y", 14, 20, shifted).warnings,
              testing::ElementsAre(says("holds only 0% of the test rows")));
}

}  // namespace
}  // namespace nngp
