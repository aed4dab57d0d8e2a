#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <vector>

#include "fit/tables.h"

namespace nngp {
namespace {

using testing::AllOf;

// sin x with noise 0.1, and `spoil` applied to the training rows' values.
Result fit_spoiled(const std::function<double(int, double)>& spoil, const Names& changes = {}) {
  return fit_rows(
      "x,y", 80, 200,
      [&](int row, Random& random) {
        const double x = 10 * random.uniform();
        const double y = std::sin(x) + 0.1 * random.normal();
        return fmt::format("{},{}", x, row < 80 ? spoil(row, y) : y);
      },
      changes);
}

TEST(Outliers, SlowAreNamedByLineAndResisted) {
  const Result result = fit_spoiled(
      [](int row, double y) { return row % 10 == 3 ? y + (row % 20 == 3 ? 3 : -40) : y; });
  EXPECT_THAT(result.notes,
              testing::ElementsAre(HasSubstr("lines 5, 15, 25, 35, 45, 55, 65, 75)")));
  EXPECT_LT(result.overall().rmse, 0.12);
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_NEAR(result.set_aside.expected[0], std::sin(result.set_aside.rows.points[0]), 0.1);
}

TEST(Outliers, ANamedKernelKeepsThemAndWarns) {
  const auto spoil = [](int row, double y) { return row == 20 ? 6 : y; };
  const Result kept = fit_spoiled(spoil, {"model.kernel=se"});
  EXPECT_EQ(kept.rows, 80);
  EXPECT_THAT(kept.warnings,
              testing::ElementsAre(AllOf(says("line 22"), says("model.outliers=resist"))));
  EXPECT_EQ(fit_spoiled(spoil, {"model.kernel=se", "model.outliers=resist"}).rows, 79);
}

TEST(Outliers, SentinelsAreFoundInTheTargetAndInAnInput) {
  const RowMaker row = [](int i, Random& random) {
    const double x = random.uniform();
    return fmt::format("{},{}", i == 1 ? -9999 : x,
                       i < 60 && i % 3 == 0 ? -999 : x * x + 0.01 * random.normal());
  };
  const Result result = fit_rows("x,y", 60, 50, row, {"model.kernel=se", "model.outliers=resist"});
  EXPECT_THAT(said_by(result),
              AllOf(HasSubstr("y is -999 at lines 2, 5, 8,"), HasSubstr("x is -9999 at line 3,")));
  EXPECT_EQ(result.rows, 39);
  EXPECT_GE(result.model.space.box.lower[0], 0);
  EXPECT_LT(result.overall().rmse, 0.015);
}

TEST(Outliers, SentinelsAreNeitherHeldOutNorSpannedByTheTestGrid) {
  const std::string table = table_of("x,y", 0, 60, [](int i, Random& random) {
    const double x = random.uniform();
    return fmt::format("{},{}", i == 1 ? -9999 : x,
                       i % 3 == 0 ? -999 : x * x + 0.01 * random.normal());
  });
  const Result held =
      fit_table(table, "", {"model.kernel=se", "model.outliers=resist", "points.holdout=0.3"});
  EXPECT_GE(held.set_aside.rows.size(), 21);
  EXPECT_LT(held.overall().rmse, 0.05);
  const Result on_grid =
      fit_table(table, "", {"model.kernel=se", "model.outliers=resist", "points.test=11"});
  EXPECT_GE(on_grid.predictions[0].points.min(), 0);
}

TEST(Outliers, SentinelsInATestTableAreNamedThoughItIsShort) {
  const std::string table = table_of("x,y", 0, 30, [](int i, Random& random) {
    const double x = random.uniform();
    return fmt::format("{},{}", x, i == 5 ? -999 : x * x + 0.01 * random.normal());
  });
  const Names changes{"model.kernel=se", "model.outliers=resist"};
  EXPECT_THAT(fit_table(table, "x,y\n0.5,0.25\n0.2,-999\n", changes).warnings,
              testing::Contains(says("in the test table, y is -999 at line 3, which")));
  EXPECT_THAT(fit_table(table, "x,y\n0.5,0.25\n0.2,0.04\n", changes).warnings, testing::IsEmpty());
}

TEST(Outliers, SlowAStepOrANarrowPeakIsNone) {
  const Synthetic disc{2, 0, [](const arma::vec& x) { return arma::norm(x - 0.5) < 0.3 ? 1 : 0; }};
  const Synthetic peak{1, 0.05, [](const arma::vec& x) {
                         return std::sin(6 * x[0]) +
                                3 * std::exp(-std::pow((x[0] - 0.5) / 0.02, 2));
                       }};
  for (const Synthetic& kind : {disc, peak})
    EXPECT_EQ(fit_table(table_of(kind.header(), 0, 160, kind)).rows, 160);
}

TEST(VaryingNoise, SlowTheBandFollowsIt) {
  const RowMaker row = [](int /*i*/, Random& random) {
    const double x = random.uniform();
    return fmt::format("{},{}", x, std::sin(5 * x) + (0.02 + 0.5 * x * x) * random.normal());
  };
  const Result result = fit_rows("x,y", 200, 1000, row);
  EXPECT_THAT(said_by(result),
              AllOf(HasSubstr("noise that varies with x"), Not(HasSubstr("outlier"))));
  const Prediction ends = make_prediction(result.model.slices[0], arma::rowvec{0.1, 0.9});
  EXPECT_NEAR(ends.std_observation[0], 0.025, 0.012);
  EXPECT_NEAR(ends.std_observation[1], 0.425, 0.12);
  EXPECT_NEAR(result.overall().coverage, 0.95, 0.04);
  EXPECT_THAT(said_by(fit_rows("x,y", 200, 10, row, {"model.kernel=se"})),
              Not(HasSubstr("varies")));
  EXPECT_THAT(said_by(fit_rows("x,y", 200, 10, row, {"model.kernel=se", "model.noise=varying"})),
              HasSubstr("varies"));
}

// E y = exp(g + σ² / 2)
TEST(Logarithm, SlowAPositiveSkewedTargetHasAPositiveBandAndTheRightMean) {
  const RowMaker row = [](int /*i*/, Random& random) {
    const double x = random.uniform();
    return fmt::format("{},{}", x, std::exp(3 * std::sin(5 * x) + 0.7 * random.normal()));
  };
  const Result result = fit_rows("x,y", 400, 1000, row);
  EXPECT_THAT(said_by(result), HasSubstr("logarithms"));
  const Prediction& test = result.predictions[0];
  for (uword i = 0; i < test.mean.n_elem; ++i) {
    ASSERT_GT(test.band(i).lower, 0);
    ASSERT_NEAR(test.band(i).upper - test.band(i).lower, 4 * test.std[i], 1e-9 * test.std[i]);
  }
  EXPECT_NEAR(mean_of(test.mean / arma::exp(3 * arma::sin(5 * test.points.t()) + 0.245)), 1, 0.1);
  EXPECT_NEAR(result.overall().coverage, 0.95, 0.03);
}

TEST(Logarithm, OfZeroIsRefusedByLine) {
  EXPECT_THAT(message_of([] { fit_table("x,y\n1,2\n2,0\n3,5\n", "", {"model.transform=log"}); }),
              AllOf(HasSubstr("model.transform"), HasSubstr("line 3")));
}

TEST(CleanTables, SlowNoDeviceSwitchesOn) {
  const std::vector<Synthetic> kinds{
      {1, 0.1, [](const arma::vec& x) { return 3 + std::sin(9 * x[0]); }},
      {2, 0.05, [](const arma::vec& x) { return 1 + std::exp(2 * x[0]) * x[1]; }},
      {3, 0, [](const arma::vec& x) { return std::sin(3 * x[0]) * std::cos(2 * x[1]) + x[2]; }}};
  for (const Synthetic& kind : kinds) {
    for (int seed = 0; seed < 5; ++seed) {
      const Result result = fit_table(table_of(kind.header(), 0, 40 + 35 * seed, kind, seed));
      for (const char* device : {"logarithm", "outlier", "varies", "season", "nearest"})
        EXPECT_THAT(said_by(result), Not(HasSubstr(device))) << kind.inputs << " " << seed;
      EXPECT_THAT(result.warnings, IsEmpty());
    }
  }
}

TEST(ManyRows, SlowFineDetailIsKeptByNeighbors) {
  const Synthetic kind{2, 0.03, [](const arma::vec& x) {
                         return std::sin(3 * x[0]) +
                                0.3 * std::sin(110 * x[0]) * std::cos(100 * x[1]);
                       }};
  const Result result = fit_rows(kind.header(), 20'000, 1000, kind);
  EXPECT_THAT(said_by(result), HasSubstr("nearest rows"));
  EXPECT_LT(result.overall().rmse, 0.04);
  EXPECT_NEAR(result.overall().coverage, 0.95, 0.03);
}

TEST(ManyRows, SlowOutliersAndNoiseAreFoundBeyondThePilot) {
  const RowMaker row = [](int i, Random& random) {
    const double x = random.uniform();
    return fmt::format(
        "{},{}", x,
        std::sin(3 * x) + (0.02 + 0.3 * x) * random.normal() + (i == 100 || i == 9000 ? 9 : 0));
  };
  const Result result = fit_rows("x,y", 12'000, 10, row);
  EXPECT_THAT(said_by(result),
              AllOf(HasSubstr("(lines 102, 9002)"), Not(HasSubstr("nearest rows"))));
  const Prediction ends = make_prediction(result.model.slices[0], arma::rowvec{0.1, 0.9});
  EXPECT_NEAR(ends.std_observation[0], 0.05, 0.008);
  EXPECT_NEAR(ends.std_observation[1], 0.29, 0.04);
}

}  // namespace
}  // namespace nngp
