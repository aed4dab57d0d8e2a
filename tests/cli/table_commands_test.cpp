#include "support/support.h"

namespace nngp {
namespace {

constexpr const char* kFitBeams =
    "nngp fit $CONFIGS/../data/beams.csv --target deflection --set model.kernel=se --test "
    "$CONFIGS/../data/beams-new.csv --out m";

TEST(Fit, PrintsTheComparisonAndTheLeaveOneOutError) {
  const Scratch scratch;
  const Outcome fit = scratch.shell(
      "nngp fit - --target Temperature < $CONFIGS/../data/cooling.csv && nngp run "
      "results/stdin/config.json --out again");
  EXPECT_EQ(fit.status, 0);
  EXPECT_THAT(fit.out, testing::AllOf(HasSubstr("matern52"), HasSubstr("chosen"),
                                      HasSubstr("leave-one-out")));
  auto summary = columns_in(scratch.read("results/stdin/summary.csv"));
  EXPECT_EQ(summary["rmse"], summary["loo_rmse"]);
  EXPECT_NEAR(summary["rmse"][0], 0.6, 0.4);  // the noise of the table
}

TEST(Predict, GivesTheRunsNumbersAndPassesOtherColumnsThrough) {
  const Scratch scratch;
  ASSERT_EQ(scratch.shell(kFitBeams).status, 0);
  auto saved = columns_in(scratch.read("m/prediction.csv"));
  auto predicted =
      columns_in(scratch.shell("nngp predict m/model.json $CONFIGS/../data/beams-new.csv").out);
  EXPECT_EQ(predicted["mean"], saved["mean"]);
  EXPECT_EQ(predicted["std_observation"], saved["std_observation"]);

  scratch.write("q.csv", "id;LOAD;depth;span;mean\n007;2,5;200;3;a\n008;;200;3;b\n");
  const Outcome reordered = scratch.shell("nngp predict m q.csv --samples 2");
  EXPECT_THAT(reordered.out,
              testing::StartsWith("id,LOAD,depth,span,input_mean,mean,std,lower,upper,std_"
                                  "observation,sample_1,sample_2\n007,2.5,200,3,a,"));
  EXPECT_NEAR(columns_in(reordered.out)["mean"][0], 1.918, 0.2);  // P L³ / 48 E I
  EXPECT_THAT(reordered.err, HasSubstr("dropped 1 of 2"));
  EXPECT_THAT(scratch.shell("printf 'span,depth\\n1,2\\n' | nngp predict m -").err,
              HasSubstr("no column 'load'"));
}

TEST(Predict, AMarchedModelAnswersAtItsReportedTimes) {
  const Scratch scratch;
  const std::string predict = " | nngp predict " + source_path("tests/fixtures/v1-marched") + " -";
  auto saved = columns_in(
      scratch.shell("cat " + source_path("tests/fixtures/v1-marched/prediction.csv") + predict)
          .out);
  ASSERT_THAT(saved["mean"], Not(IsEmpty()));
  EXPECT_THAT(saved["mean"], testing::Pointwise(testing::DoubleNear(1e-7), saved["input_mean"]));
  const Outcome between = scratch.shell("printf 't,x\\n0.123,0\\n'" + predict);
  EXPECT_EQ(between.status, 2);
  EXPECT_THAT(between.err, HasSubstr("time.report"));
}

TEST(Predict, NumbersWithLeadingZerosAreDecimal) {
  const auto draws = [](const char* ten) {
    return Scratch()
        .shell(fmt::format("echo 0.5 | nngp predict {0} - --samples {1} --seed {1}",
                           source_path("tests/fixtures/v1-function"), ten))
        .out;
  };
  EXPECT_THAT(draws("10"), HasSubstr("sample_10"));
  EXPECT_EQ(draws("010"), draws("10"));
  EXPECT_EQ(draws("09"), draws("9"));
}

TEST(Predict, SlowAMillionRowsStream) {
  const Scratch scratch;
  const Outcome outcome = scratch.shell(
      "nngp run $CONFIGS/step.json --out m >&2 && (echo x; seq 1000000) | nngp predict m - | wc "
      "-l");
  EXPECT_EQ(outcome.out, "1000001\n");
}

TEST(Suggest, StaysInRangeAndWritesDatesAsDates) {
  const Scratch scratch;
  scratch.write("d.csv",
                "day,y\n2024-01-01,1\n2024-01-02,2.2\n2024-01-03,2.4\n2024-01-04,1.7\n2024-01-20,"
                "0\n2024-01-21,0.3\n");
  const Outcome outcome =
      scratch.shell("nngp fit d.csv --target y --out m --plot >&2 && nngp suggest m --count 3");
  EXPECT_THAT(outcome.out,
              testing::MatchesRegex("day,mean,std,std_given_earlier\n(2024-01-[0-2][^\n]*\n){3}"));
}

TEST(Fit, SlowCategoriesGoThroughEveryCommandAndStayText) {
  const Scratch scratch;
  std::string table = "x,kind,y\n";
  for (int row = 0; row < 20; ++row)
    table +=
        fmt::format("{},{},{}\n", row * 7 % 20 / 20.0, row % 2 == 0 ? "\"=a,'`touch z`%s\"" : "b",
                    row * 7 % 20 / 20.0 + row % 2 * 3 + 0.01 * std::sin(row * row));
  scratch.write("t.csv", table);
  scratch.write("c.csv", "name,x,kind\nlow,0.1,b\nhigh,1.2,b\nnew,0.5,\"=a,'`touch z`%s\"\n");
  const Outcome fit = scratch.shell(
      "nngp fit t.csv --target y --out m --plot && nngp run m/config.json --out again && cmp "
      "m/model.json again/model.json");
  EXPECT_EQ(fit.status, 0) << fit.err;
  EXPECT_THAT(fit.out, HasSubstr("inputs by importance: kind"));
  EXPECT_THAT(scratch.read("m/summary.csv"), HasSubstr("kind > x"));
  EXPECT_THAT(scratch.read("m/prediction.csv"), HasSubstr("\"'=a,'`touch z`%s\""));
  EXPECT_THAT(scratch.read("m/plot.svg"), HasSubstr("=a,'`touch z`%s"));
  EXPECT_FALSE(std::filesystem::exists(scratch.path("m/z")));
  EXPECT_THAT(scratch.shell("nngp suggest m --goal max --candidates c.csv").out,
              testing::StartsWith(
                  "name,x,kind,mean,std,std_given_earlier,expected_improvement\nhigh,1.2,b,4."));
  const Outcome again = scratch.shell("nngp suggest m --count 4 | nngp predict m -");
  EXPECT_EQ(again.err, "");
  const Outcome bare = scratch.shell("echo 0.5 | nngp predict m -");
  EXPECT_THAT(bare.err, HasSubstr("'kind' is missing"));
  EXPECT_GT(columns_in(bare.out)["std"][0], 1);
}

TEST(Fit, HostileColumnNamesStayText) {
  const Scratch scratch;
  scratch.write("t.csv",
                "\"=a'\"\"`touch x`\",\"@y'.system('touch x').'`touch x`\"\n1,1\n2,4\n3,9\n4,16\n");
  const Outcome outcome = scratch.shell(
      "nngp fit t.csv --target 2 --set model.kernel=se --out m --plot >&2 && nngp suggest m | nngp "
      "predict m -");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_FALSE(std::filesystem::exists(scratch.path("m/x")));
  for (const std::string& csv :
       {outcome.out, scratch.read("m/prediction.csv"), scratch.read("m/observations.csv")})
    EXPECT_THAT(csv, testing::StartsWith("\"'=a'\"\"`touch x`\","));
  EXPECT_THAT(scratch.read("m/plot.svg"), HasSubstr("system('touch x')"));
}

}  // namespace
}  // namespace nngp
