#include "output/run_files.h"
#include "support/support.h"

namespace nngp {
namespace {

std::string header_of(const std::string& csv) { return csv.substr(0, csv.find('\n')); }

// All the files of a run but the one with the time in it.
std::string repeatable_part(const Scratch& scratch, const std::string& folder) {
  std::string text;
  for (const std::string& name : run_file_names())
    text +=
        name == "summary.csv" ? "" : scratch.read((std::filesystem::path(folder) / name).string());
  return text;
}

TEST(Run, WritesEveryFileWithItsColumns) {
  const Scratch scratch;
  const Outcome run = scratch.shell("nngp run $CONFIGS/step.json --quiet");
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.out, HasSubstr("relative L2 error"));
  EXPECT_THAT(run.err, IsEmpty());
  for (const std::string& name : run_file_names())
    EXPECT_THAT(scratch.read("results/step/" + name), Not(IsEmpty())) << name;
  EXPECT_EQ(header_of(scratch.read("results/step/prediction.csv")),
            "x,mean,std,lower,upper,std_observation,exact,error");
  EXPECT_EQ(header_of(scratch.read("results/step/errors.csv")),
            "rel_l2,rmse,max_abs,coverage,mean_std");
  EXPECT_THAT(scratch.read("results/step/summary.csv"),
              testing::StartsWith(
                  "name,kernel,depth,observations,rel_l2,rmse,coverage,nlml,evaluations,seconds"));
  auto prediction = columns_in(scratch.read("results/step/prediction.csv"));
  EXPECT_DOUBLE_EQ(root_mean_square(prediction["error"]) / root_mean_square(prediction["exact"]),
                   columns_in(scratch.read("results/step/summary.csv"))["rel_l2"][0]);
  EXPECT_EQ(columns_in(scratch.read("results/step/training.csv"))["nlml"].size(), 10);
}

// An exact fit ends L-BFGS-B in rounding error, which it remarks on.
TEST(Run, NoLibraryWritesToStdout) {
  const Outcome run = Scratch().shell(
      "nngp run $CONFIGS/step.json --set model.type=network --set model.activation=relu "
      "--set model.depth=1 --set model.width=5 --set training.starts=20");
  EXPECT_THAT(run.out,
              testing::MatchesRegex("step: [^\n]*\n  relative[^\n]*\n  results in [^\n]*\n"));
}

TEST(Run, TheSavedConfigRepeatsItByteForByteOnAnyThreads) {
  const Scratch scratch;
  for (const char* config :
       {"poisson2d-smooth.json",
        "step-shifted.json --set points.train=700 --set model.inducing=12 --set "
        "training.max_evaluations=3",
        "soil.json", "predator-prey.json", "plate.json",
        "moving-front.json --set points.interior=20 --set time.step=0.0025 --set model.depth=2 "
        "--set time.end=0.01 --set time.report=[0.01] "
        "--set training.max_evaluations=9",
        "burgers-network.json --set points.space_time=2500 --set model.width=4 --set "
        "training.max_evaluations=3 --set points.test=5"}) {
    ASSERT_EQ(scratch
                  .shell(fmt::format("nngp run $CONFIGS/{} --threads 1 --out a && nngp run "
                                     "a/config.json --threads 3 --out b",
                                     config))
                  .status,
              0)
        << config;
    EXPECT_TRUE(repeatable_part(scratch, "a") == repeatable_part(scratch, "b")) << config;
  }
}

TEST(Run, FailuresHaveTheirStatusAndLeaveEarlierResultsWhole) {
  const Scratch scratch;
  ASSERT_EQ(scratch.shell("nngp run $CONFIGS/step.json --out r; touch file").status, 0);
  const std::string before = repeatable_part(scratch, "r");
  const std::vector<std::tuple<const char*, int, const char*>> cases{
      {"nngp run $CONFIGS/poisson2d.json --out r --set model.kernel=nngp-relu", 2, "nngp-erf"},
      {"nngp run $CONFIGS/step.json --out r --set modle.depth=2", 2, "did you mean 'model'"},
      {"nngp run $CONFIGS/step.json --out r --set 'problem.function=sin(x'", 2, "position 6"},
      {"nngp run absent.json --out r", 2, "absent.json"},
      {"nngp rnu", 2, "did you mean 'run'"},
      {"nngp run $CONFIGS/step.json --threads 0", 2, "--threads"},
      {"nngp run $CONFIGS/step.json --out file/below", 1, "cannot write to file/below"},
      {"ulimit -f 4; nngp run $CONFIGS/step.json --out r --set model.depth=2", 1, "untouched"},
      {"timeout --preserve-status -s INT 1 nngp run $CONFIGS/burgers-accurate.json --set "
       "time.step=0.004 --out r",
       130, "interrupted"},
      {"timeout --preserve-status -s INT 1 nngp run $CONFIGS/moving-front.json --set "
       "problem.constants.nu=1e-5 --out r",
       130, "interrupted"}};
  for (const auto& [command, status, message] : cases) {
    const Outcome outcome = scratch.shell(command);
    EXPECT_EQ(outcome.status, status) << command;
    EXPECT_THAT(outcome.err, HasSubstr(message));
    EXPECT_TRUE(repeatable_part(scratch, "r") == before) << command;
  }
}

TEST(Run, SlowAKillWhileWritingLeavesEarlierResultsWhole) {
  const Scratch scratch;
  ASSERT_EQ(scratch.shell("nngp run $CONFIGS/step.json --out r").status, 0);
  const std::string before = repeatable_part(scratch, "r");
  scratch.shell(
      "nngp run $CONFIGS/step.json --out r --set points.test=1000000 &\n"
      "while kill -0 $! && [[ ! $(compgen -G 'r/.nngp-staging*/prediction.csv') ]]; do :; done; "
      "kill -9 $!; "
      "wait");
  ASSERT_EQ(scratch.shell("ls -d r/.nngp-staging*").status, 0);
  EXPECT_TRUE(repeatable_part(scratch, "r") == before);
  EXPECT_EQ(scratch.shell("nngp run $CONFIGS/step.json --out r").status, 0);
}

// As on a terminal, the signal goes to the shell and to its command alike.
TEST(Run, CtrlCStopsTheShellLoopAroundIt) {
  const Scratch scratch;
  scratch.shell(
      "timeout -s INT 1 bash -c 'for i in 1 2; do nngp run $0/moving-front.json --set "
      "time.step=0.0025; touch went-on; "
      "exit; done' $CONFIGS");
  EXPECT_FALSE(std::filesystem::exists(scratch.path("went-on")));
  EXPECT_THAT(scratch.read(".err"), HasSubstr("interrupted"));
}

TEST(Run, WritesItsResultsThoughNothingReadsItsMessages) {
  const Scratch scratch;
  EXPECT_EQ(scratch
                .shell("set -o pipefail; nngp fit $CONFIGS/../data/cooling.csv --target 2 --out r "
                       "--plot 2>&1 | true")
                .status,
            0);
  EXPECT_THAT(scratch.read("r/plot.png"), testing::StartsWith("\x89PNG"));
  const Outcome filter = scratch.shell("seq 100000 | nngp predict r - | head -1");
  EXPECT_THAT(filter.out, HasSubstr("mean"));
  EXPECT_THAT(filter.err, IsEmpty());
}

TEST(Run, NeverReplacesAFileThatItDidNotWrite) {
  const Scratch scratch;
  scratch.write("r/config.json", "mine");
  const Outcome outcome = scratch.shell("nngp run $CONFIGS/step.json --out r");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(scratch.read("r/config.json"), "mine");
}

TEST(Run, ConcurrentRunsIntoOneFolderLeaveOneOfThemWhole) {
  const Scratch scratch;
  ASSERT_EQ(scratch
                .shell("for n in 5 6 7 8; do nngp run $CONFIGS/step.json --out r --set "
                       "points.train=$n || touch failed & done; wait\n"
                       "[[ ! -e failed ]] && nngp run r/config.json --out again")
                .status,
            0);
  EXPECT_TRUE(repeatable_part(scratch, "r") == repeatable_part(scratch, "again"));
}

TEST(Check, PrintsAConfigThatRunsAndItsSize) {
  const Scratch scratch;
  EXPECT_THAT(scratch.shell("nngp check $CONFIGS/burgers.json").out,
              HasSubstr("103 observations in each of 100 steps"));
  EXPECT_EQ(scratch.shell("nngp check $CONFIGS/step.json | nngp run -").status, 0);
}

TEST(KernelCommand, SlowClosedFormsAgreeWithQuadrature) {
  auto table = columns_in(Scratch().shell("nngp kernel $CONFIGS/kernel.json").out);
  EXPECT_EQ(max_abs(table["layer"]), 4);
  EXPECT_DOUBLE_EQ(table["closed_form"][0], 1.6 + 0.1);
  EXPECT_LT(max_abs(table["difference"]), 1e-10);
}

TEST(Plot, DrawsEachKindOfRunWithoutAComplaint) {
  const Scratch scratch;
  for (const char* config :
       {"step.json", "poisson2d-smooth.json", "hartmann3d.json --set points.train=30",
        "step.json --set model.type=network",
        "burgers-noisy.json --set points.interior=9 --set time.step=0.2 --set "
        "problem.constants.nu=0.5 --set time.report=[0.2,1]"}) {
    ASSERT_EQ(scratch
                  .shell(fmt::format(
                      "nngp run $CONFIGS/{} --set training.max_evaluations=5 --out r", config))
                  .status,
              0)
        << config;
    EXPECT_THAT(scratch.shell("LC_ALL=C nngp plot r").err, IsEmpty()) << config;
    EXPECT_THAT(scratch.read("r/plot.png"), testing::StartsWith("\x89PNG"));
    EXPECT_THAT(scratch.read("r/plot.svg"), HasSubstr("</svg>"));
  }
}

TEST(Plot, IgnoresTheUsersStartUpFile) {
  const Scratch scratch;
  scratch.write(".gnuplot", "print 'read'; exit status 1\n");
  const Outcome outcome = scratch.shell("HOME=$PWD nngp run $CONFIGS/step.json --plot --quiet");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, IsEmpty());
}

TEST(Plot, WithoutGnuplotTheResultsAreWhole) {
  const Scratch scratch;
  const Outcome outcome =
      scratch.shell("PATH=${PATH%%:*}; nngp run $CONFIGS/step.json --out r --plot");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("gnuplot was not found"));
  EXPECT_THAT(scratch.read("r/summary.csv"), HasSubstr("step"));
}

TEST(Plot, KeepsAnImageThatTheUserDrew) {
  const Scratch scratch;
  ASSERT_EQ(scratch
                .shell("nngp run $CONFIGS/step.json --out r && gnuplot r/plot.gp && cp r/plot.png "
                       "mine && nngp plot r")
                .status,
            0);
  EXPECT_TRUE(scratch.read("r/plot-1.png") == scratch.read("mine"));
}

}  // namespace
}  // namespace nngp
