#include "support/support.h"
#include "sweep/summary_table.h"

namespace nngp {
namespace {

constexpr const char* kSweep =
    "nngp sweep $CONFIGS/step.json --vary model.depth=1,2 --vary points.train=6,8,10 --set "
    "training.starts=2 ";

SummaryTable without_times(const std::string& csv) {
  SummaryTable table = SummaryTable::parse(csv, "summary");
  std::erase(table.columns, "seconds");
  return table;
}

TEST(Sweep, HasARowAndAFolderForEachRunAndAColumnForEachKey) {
  const Scratch scratch;
  const Outcome outcome = scratch.shell(std::string(kSweep) + "--out s --plot --quiet");
  ASSERT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, IsEmpty());
  auto summary = columns_in(scratch.read("s/summary.csv"));
  EXPECT_EQ(summary["model.depth"], (List{1, 1, 1, 2, 2, 2}));
  EXPECT_EQ(summary["points.train"], summary["observations"]);
  const std::string folder = without_times(scratch.read("s/summary.csv")).rows[4].at("folder");
  EXPECT_EQ(columns_in(scratch.read("s/" + folder + "/errors.csv"))["rel_l2"][0],
            summary["rel_l2"][4]);
}

TEST(Sweep, TakesAListOfGrids) {
  const Scratch scratch;
  ASSERT_EQ(
      scratch
          .shell(
              R"(nngp sweep $CONFIGS/step.json --out s --set 'sweep=[{"model.kernel": "se"}, {"model.depth": [2, 3]}]')")
          .status,
      0);
  EXPECT_THAT(scratch.shell("cut -d, -f1,2 s/summary.csv").out,
              "model.kernel,model.depth\nse,nan\nnan,2\nnan,3\n");
}

TEST(Sweep, RecordsAFailedRunAndGoesOn) {
  const Scratch scratch;
  EXPECT_EQ(
      scratch
          .shell(
              "nngp sweep $CONFIGS/poisson2d-smooth.json --vary model.kernel=nngp-relu,se --out s")
          .status,
      1);
  const SummaryTable table = without_times(scratch.read("s/summary.csv"));
  ASSERT_EQ(table.rows.size(), 2);
  EXPECT_EQ(table.rows[0].at("status"), "failed");
  EXPECT_THAT(table.rows[0].at("message"), HasSubstr("second derivatives"));
  EXPECT_EQ(table.rows[1].at("status"), "ok");
  EXPECT_EQ(scratch.shell("nngp sweep $CONFIGS/step.json --vary model.dpeth=1,2 --out s").status,
            2);
}

TEST(Sweep, DoesOnlyWhatIsMissingOrChanged) {
  const Scratch scratch;
  const std::string sweep = std::string(kSweep) + "--out s ";
  ASSERT_EQ(
      scratch
          .shell(sweep + "&& rm s/depth-1_train-6*/variant.json s/depth-2_train-8*/prediction.csv")
          .status,
      0);
  EXPECT_THAT(scratch.shell(sweep).out, HasSubstr("4 already done"));
  EXPECT_THAT(scratch.shell(sweep).out, HasSubstr("6 already done"));
  EXPECT_THAT(scratch.shell(sweep + "--set points.test=50").out, HasSubstr("0 already done"));
}

TEST(Sweep, ADamagedRecordIsARunToDoAgain) {
  const Scratch scratch;
  const std::string sweep =
      "nngp sweep $CONFIGS/step.json --vary model.depth=1 --set training.starts=1 --out s";
  ASSERT_EQ(scratch.shell(sweep).status, 0);
  const std::string deep = std::string(200'000, '[') + std::string(200'000, ']');
  for (const std::string& record : Names{"{", "{}", R"({"a": )" + deep + R"(, "b": 1, "c": 2})"}) {
    scratch.write("record", record);
    EXPECT_THAT(scratch.shell("cp record s/*/variant.json && " + sweep).out,
                HasSubstr("0 already done, 0 failed"));
  }
}

// The label is cut off just after the sign, which gnuplot would take for the start of a format.
TEST(Sweep, DrawsALongLabelWithAPercentSign) {
  const Outcome outcome = Scratch().shell(
      fmt::format("nngp sweep $CONFIGS/step.json --vary name=a,{}%b --set training.starts=1 --plot",
                  std::string(59, 'a')));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST(Sweep, AChangedTableIsFittedAgain) {
  const Scratch scratch;
  scratch.write(
      "c.json",
      R"({"problem": {"type": "data", "data": "t.csv", "target": "y"}, "sweep": {"model.kernel": ["se"]}})");
  scratch.write("t.csv", "x,y\n1,1\n2,4\n3,9\n");
  EXPECT_THAT(scratch.shell("nngp sweep c.json >&2 && echo 4,16 >> t.csv && nngp sweep c.json").out,
              HasSubstr("0 already done"));
}

TEST(Sweep, ShardsTogetherEqualTheWhole) {
  const Scratch scratch;
  ASSERT_EQ(scratch
                .shell(fmt::format("{0} --out whole && for i in 1 2 3 4; do {0} --shard $i/4 --out "
                                   "apart/$i && {0} --shard $i/4 --out shared & done; wait",
                                   kSweep))
                .status,
            0);
  const std::string whole = without_times(scratch.read("whole/summary.csv")).csv();
  EXPECT_EQ(without_times(scratch.shell("nngp collect apart").out).csv(), whole);
  EXPECT_EQ(without_times(scratch.read("shared/summary.csv")).csv(), whole);
  EXPECT_EQ(scratch.shell(std::string(kSweep) + "--shard 0/4").status, 2);
}

TEST(Sweep, TheSlurmScriptKnowsItsShardOrRefuses) {
  const auto submit = [](const char* settings, int task, int first, int last, const char* options) {
    return Scratch().shell(fmt::format(
        "NNGP=echo {} SLURM_ARRAY_TASK_ID={} SLURM_ARRAY_TASK_MIN={} SLURM_ARRAY_TASK_MAX={} "
        "SLURM_ARRAY_TASK_COUNT={} $CONFIGS/../scripts/slurm-sweep.sh c.json {}",
        settings, task, first, last, last - first + 1, options));
  };
  EXPECT_EQ(submit("SLURM_CPUS_PER_TASK=8", 3, 1, 4, "").out,
            "sweep c.json --jobs 8 --shard 3/4\n");
  EXPECT_EQ(submit("", 0, 0, 3, "--jobs 2").out, "sweep c.json --jobs 2 --shard 1/4\n");
  EXPECT_EQ(submit("NNGP_SHARDS=4", 3, 3, 3, "--jobs=2").out,
            "sweep c.json --jobs=2 --shard 3/4\n");
  const Outcome again = submit("", 3, 3, 3, "");
  EXPECT_EQ(again.status, 2);
  EXPECT_THAT(again.err, HasSubstr("NNGP_SHARDS"));
}

TEST(Collect, GathersSingleRuns) {
  const Scratch scratch;
  const Outcome outcome = scratch.shell(
      "for d in 1 2; do nngp run $CONFIGS/step.json --set model.depth=$d --out r/$d >&2; done; "
      "nngp collect r r/1");
  EXPECT_EQ(columns_in(outcome.out)["depth"], (List{1, 2}));
  EXPECT_EQ(scratch.shell("mkdir empty; nngp collect empty").status, 2);
}

}  // namespace
}  // namespace nngp
