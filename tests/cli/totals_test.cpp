// Totals and events as the command line shows them.
#include <cmath>

#include "support/support.h"

namespace nngp {
namespace {

TEST(TotalsCommand, WritesAndPrintsTotalsAndEvents) {
  const Scratch scratch;
  const Outcome run = scratch.shell(
      R"(nngp run "$CONFIGS/totals/bath.json" --out r --set 'problem.events=[{"when": "held > 0.5"}]' \
         --set 'problem.totals.rmse={"value": "2*held"}')");
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(run.out, HasSubstr("held = 0.66666"));
  EXPECT_THAT(run.out, HasSubstr("problem.events[0] acted once"));
  EXPECT_THAT(scratch.read("r/totals.csv"), testing::StartsWith("t,name,mean,std,lower,upper\n"));
  EXPECT_EQ(columns_in(scratch.read("r/totals.csv"))["t"].back(), 10);
  EXPECT_EQ(columns_in(scratch.read("r/events.csv"))["t"].size(), 1);
  std::map<std::string, List> summary = columns_in(scratch.read("r/summary.csv"));
  EXPECT_NEAR(summary["bath"].at(0), 2.0 / 3, 1e-6);
  EXPECT_NEAR(summary["value_rmse"].at(0), 4.0 / 3, 1e-6);
  EXPECT_LT(summary["held_std"].at(0), 1e-6);
  const Outcome again = scratch.shell(R"(printf 'x,t\n0.5,10\n' | nngp predict r -)");
  EXPECT_THAT(columns_in(again.out)["mean"], testing::Each(testing::DoubleNear(2.0 / 3, 1e-6)));
}

TEST(TotalsCommand, SlowASweepTabulatesAndPlotsATotalAgainstItsParameter) {
  const Scratch scratch;
  const Outcome run = scratch.shell(
      R"(nngp sweep "$CONFIGS/totals/nusselt.json" --vary problem.constants.Ra=1e3,1e4 --out r --plot)");
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(columns_in(scratch.read("r/summary.csv"))["nusselt"],
              testing::Pointwise(testing::DoubleNear(3e-4), List{1.1178, 2.2448}));
  EXPECT_THAT(scratch.read("r/plot.gp"), HasSubstr("'nusselt'"));
}

// The loss is 2 π k 70 / ln 2, and each reading of it has a std of 0.5.
TEST(TotalsCommand, SlowAMeasuredTotalFindsAnUnknown) {
  const Scratch scratch;
  const std::string table = scratch.write("m.csv", "loss\n30.2\n29.8\n30.3\n29.7\n");
  const Outcome run = scratch.shell(
      R"(nngp run "$CONFIGS/totals/pipe-loss.json" --out r --set problem.constants=null \
         --set 'problem.unknowns={"k": {"guess": 0.1, "positive": true}}' --set problem.error_std=0.5 \
         --set problem.measurements=)" +
      table);
  ASSERT_EQ(run.status, 0) << run.err;
  std::map<std::string, List> summary = columns_in(scratch.read("r/summary.csv"));
  const double slope = 25.38121 / 0.04;
  EXPECT_NEAR(summary["k"].at(0), 30 / slope, 0.01 / slope);
  EXPECT_NEAR(summary["k_std"].at(0), 0.25 / slope, 0.01 / slope);
  EXPECT_NEAR(summary["loss_std"].at(0), 0.25, 0.01);
}

}  // namespace
}  // namespace nngp
