#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "fit/tables.h"
#include "problem/answer/queries.h"
#include "problem/answer/suggestions.h"

namespace nngp {
namespace {

using testing::AllOf;
using testing::ElementsAre;

// y = x², plus 0, 3 or 1 by the group.
std::string grouped_row(int row, Random& random) {
  const double x = random.uniform();
  return fmt::format("{},{},{}", x, Names{"None", "b", "c"}[row % 3],
                     x * x + List{0, 3, 1}[row % 3] + 0.02 * random.normal());
}

TEST(Categories, TextIsAnInputAndAnUnknownLevelHasAWiderBand) {
  const std::string train = table_of("x,group,y", 0, 24, grouped_row);
  const Result result = fit_table(train, "group,x\nB,0.5\nNone,0.5\nz,0.5\n", {"model.kernel=se"});
  const Prediction& found = result.predictions[0];
  EXPECT_NEAR(found.mean[0], 3.25, 0.04);
  EXPECT_NEAR(found.mean[1], 0.25, 0.04);
  EXPECT_GT(found.std[2], 0.8);
  EXPECT_THAT(result.notes, ElementsAre(HasSubstr("'z' at line 4")));
  const Result without = fit_table(train, "x\n0.5\n", {"model.kernel=se"});
  EXPECT_EQ(without.predictions[0].std[0], found.std[2]);
  EXPECT_THAT(without.notes, ElementsAre(HasSubstr("'group' is missing")));
}

TEST(Categories, TwoSpellingsGetANote) {
  const std::string train = table_of("x,group,y", 0, 24, grouped_row) + "0.5,B.,3.25\n";
  EXPECT_THAT(fit_table(train, "", {"model.kernel=se"}).notes,
              ElementsAre(AllOf(HasSubstr("'B.'"), HasSubstr("'b'"), HasSubstr("two levels"))));
}

TEST(Categories, NumbersAreOneOnlyIfListed) {
  const std::string table = "site,flag,y\n10,true,1\n20,false,2\n10.0,false,3\n30,true,4\n";
  EXPECT_THAT(level_counts(experiment_on(table).problem.kinds), ElementsAre(0, 2));
  EXPECT_THAT(experiment_on(table, "", {R"(problem.categories=["site"])"}).problem.kinds[0].levels,
              ElementsAre("10", "20", "30"));
  EXPECT_THAT(message_of([&] { experiment_on(table + "4a,true,5\n"); }),
              AllOf(HasSubstr("line 6"), HasSubstr("problem.categories")));
  EXPECT_THAT(message_of([&] { experiment_on(table, "", {R"(problem.categories=["y"])"}); }),
              HasSubstr("not an input"));
}

TEST(Identifiers, AreLeftOutButATimeIndexIsNot) {
  const auto inputs = [](const std::string& name, bool sorted) {
    return experiment_on(table_of(name + ",label,x,y", 1, 12,
                                  [&](int row, Random& random) {
                                    return fmt::format("{},P{},{},{}", row, row, random.uniform(),
                                                       sorted ? row * row : random.uniform());
                                  }))
        .problem.space.axes;
  };
  for (const char* name : {"id", "Sample No.", "PatientID", "row_number", "Unnamed: 0"})
    EXPECT_THAT(inputs(name, false), ElementsAre("x")) << name;
  EXPECT_THAT(inputs("k", true), ElementsAre("x"));
  for (const char* name : {"t", "Day", "week_no"})
    EXPECT_THAT(inputs(name, true), ElementsAre(name, "x"));
  EXPECT_THAT(experiment_on("index,y\n1,2\n2,3\n3,1\n").problem.space.axes, ElementsAre("index"));
}

TEST(Identifiers, SlowACounterStaysOnlyIfTheTargetFollowsIt) {
  for (const double slope : {0.0, 0.05}) {
    const Result result = fit_rows("k,x,y", 40, 20, [&](int row, Random& random) {
      const double x = random.uniform();
      return fmt::format("{},{},{}", row, x, std::sin(5 * x) + slope * row + 0.1 * random.normal());
    });
    EXPECT_EQ(result.model.uses(0), slope > 0);
    EXPECT_LT(result.overall().rmse, 0.2);
  }
}

// The variances of 2 x2 and x1 are as 4 to 1.
TEST(Effects, RankTheInputsAndFollowTheFunction) {
  const Synthetic kind{3, 0.01, [](const arma::vec& x) { return x[0] + 2 * x[1]; }};
  const Result result =
      fit_table(table_of(kind.header(), 0, 150, kind), "", {"model.kernel=linear"});
  ASSERT_EQ(result.effects.size(), 3);
  EXPECT_EQ(result.effects[0].axis, 1);
  EXPECT_NEAR(result.effects[0].share, 0.8, 0.07);
  EXPECT_LT(result.effects[2].share, 1e-3);
  const Prediction& along = result.effects[0].along;
  EXPECT_LT(max_abs(along.mean - along.points.row(0).t() - 2 * along.points.row(1).t()), 0.01);
}

TEST(Goal, ExpectedImprovementMatchesQuadratureAndStaysFiniteFarBelow) {
  for (const double gain : {1.0, 0.0, -2.0}) {
    double sum = 0;
    for (int k = -8000; k < 8000; ++k)
      sum += std::max(gain + 0.7e-3 * k, 0.0) * std::exp(-0.5e-6 * k * k) * 1e-3 /
             std::sqrt(2 * std::numbers::pi);
    EXPECT_NEAR(log_expected_improvement(gain, 0.7), std::log(sum), 1e-4);
  }
  EXPECT_NEAR(log_expected_improvement(-24.9999, 1), log_expected_improvement(-25.0001, 1), 0.01);
  EXPECT_GT(log_expected_improvement(-1000, 1), log_expected_improvement(-1001, 1));
}

TEST(Goal, SlowBatchesFindAMinimum) {
  const auto f = [](const arma::vec& x) {
    return std::pow(x[0] - 0.3, 2) + std::pow(std::sin(2 * (x[1] - 0.6)), 2) + x[2] * (x[2] - 1);
  };
  const Synthetic kind{3, 0, f};
  std::string table = table_of(kind.header(), 0, 12, kind);
  double best = kInfinity;
  for (int round = 0; round < 6; ++round) {
    const Model model = fit_table(table).model;
    const Suggestions batch = suggest_points(model.slices[0], model.space, 3, {Goal::kMin});
    EXPECT_GE(batch.improvement[0], batch.improvement[1]);
    batch.points.each_col([&](const arma::vec& x) {
      best = std::min(best, f(x));
      table += fmt::format("{},{},{},{}\n", x[0], x[1], x[2], f(x));
    });
  }
  EXPECT_NEAR(best, -0.25, 1e-3);
}

TEST(Goal, OnlyRowsThatCouldBeAreProposed) {
  const Model model =
      fit_table(table_of("a,b,c,n,group,y", 0, 18,
                         [](int row, Random& random) {
                           const int n = static_cast<int>(9 * random.uniform());
                           return fmt::format("{:d},{:d},{:d},{},{},{}", row % 3 == 0, row % 3 == 1,
                                              row % 3 == 2, n, row % 2 == 0 ? "p" : "q",
                                              row % 3 + 0.2 * n + 0.1 * random.normal());
                         }),
                "", {"model.kernel=se"})
          .model;
  for (const Goal goal : {Goal::kExplore, Goal::kMin, Goal::kMax}) {
    const arma::mat points = suggest_points(model.slices[0], model.space, 6,
                                            {goal, SearchRegion{model.space.box, model.kinds}})
                                 .points;
    EXPECT_EQ(points.n_cols, 6);
    EXPECT_EQ(max_abs(points - arma::round(points)), 0);
    EXPECT_TRUE(arma::all(arma::sum(points.head_rows(3)) == 1));
  }
}

TEST(Queries, SlowDrawsOfAnAverageOrOfNeighborsHaveTheBandsVariance) {
  const Synthetic kind{1, 0.1, [](const arma::vec& x) { return 2 + std::sin(6 * x[0]); }};
  const arma::mat points = arma::rowvec{0.5, 0.501, 1.1};
  for (const Names& changes : {Names{}, Names{"model.neighbors=5", "model.kernel=matern32"}}) {
    const Slice slice = fit_table(table_of("x,y", 0, 25, kind), "", changes).model.slices[0];
    const arma::mat draws = draw_samples(slice, points, 4800, 0, 0);
    const Moments moments = slice.moments(points);
    for (int i = 0; i < 3; ++i)
      EXPECT_NEAR(root_mean_square(draws.row(i) - moments.mean[i]) / moments.std[i], 1, 0.06);
    EXPECT_LT(root_mean_square(draws.row(0) - draws.row(1)), 0.3 * moments.std[0]);
  }
}

}  // namespace
}  // namespace nngp
