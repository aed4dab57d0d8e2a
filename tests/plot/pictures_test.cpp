// Whole pictures of runs and sweeps, as gnuplot draws them.

#include <cstring>
#include <string>

#include "output/run_files.h"
#include "plot/plot_script.h"
#include "support/support.h"
#include "sweep/sweep_plot.h"

namespace nngp {
namespace {

int occurrences(const std::string& text, const std::string& part) {
  int count = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

// gnuplot only warns of most mistakes, so it must be silent.
std::string svg_from(const Files& files) {
  const Scratch scratch;
  for (const auto& [name, content] : files) scratch.write(name, content);
  const Outcome drawn =
      scratch.shell(R"(LC_ALL=C.UTF-8 gnuplot -d -e "format='svg'; target=''" plot.gp)");
  EXPECT_THAT(drawn.err, IsEmpty());
  return drawn.out;
}

Files files_with_plot(const std::string& config, const Files& more = {},
                      const Warnings& warnings = {}) {
  const Experiment experiment = read_config(config);
  Result result = solve_config(config);
  result.warnings = warnings;
  Files files = run_files(experiment, result, 0);
  files.insert(more.begin(), more.end());
  add_plot_files(experiment, result, files);
  return files;
}

constexpr const char* kTwoDecays =
    R"({"problem": {"type": "pde", "fields": ["a", "b"], "equation": ["a_t = -a", "b_t = -9*b + 1e-3"], "initial": {"a": "1", "b": "1"}}, "time": {"end": 1}})";

TEST(Pictures, ARowHasOneLegendAndADecayOverDecadesALogarithmicAxis) {
  const Files files = files_with_plot(kTwoDecays);
  const std::string svg = svg_from(files);
  EXPECT_EQ(occurrences(svg, ">two std<"), 1);
  EXPECT_THAT(svg, Not(HasSubstr("DOUBTFUL")));
  EXPECT_EQ(occurrences(files.at("plot.gp"), "set logscale y"), 1);
}

TEST(Pictures, ADoubtfulRunSaysWhy) {
  EXPECT_THAT(svg_from(files_with_plot(kTwoDecays, {}, {{WarningCode::kToleranceMissed, ""}})),
              HasSubstr(">DOUBTFUL: tolerance-missed<"));
}

TEST(Pictures, EachTotalWithSeveralTimesHasAPanel) {
  const Files files = files_with_plot(kTwoDecays, {{"totals.csv", R"(t,name,mean,std,lower,upper
0,mass,2,0.1,1.8,2.2
0,"`a`, it's",5,nan,nan,nan
1,mass,3,0.1,2.8,3.2
1,"`a`, it's",5,nan,nan,nan
1,once,7,1,5,9
,steady,7,1,5,9
)"}});
  EXPECT_THAT(files.at("plot.gp"), HasSubstr("\n0,2,1.8,2.2\n1,3,2.8,3.2\n"));
  EXPECT_THAT(svg_from(files), testing::AllOf(HasSubstr(">mass<"), HasSubstr(">`a`, it's<"),
                                              Not(HasSubstr(">once<")), Not(HasSubstr("steady"))));
}

TEST(Pictures, AScalarIsDrawnOnceAgainstTime) {
  const std::string svg = svg_from(files_with_plot("totals/bath"));
  EXPECT_EQ(occurrences(svg, ">bath<"), 2);  // once as the run's name
  EXPECT_EQ(occurrences(svg, ">uptake<"), 1);
}

// The solution is x - y, and the test grid has only 3 by 3 points.
TEST(Pictures, AMapOnABoxHasTheModelsValueAtEachPixel) {
  const Files files = files_with_plot(
      R"({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]}, "equation": "u_xx + u_yy = 0", "boundary": [{"on": "all", "condition": "u = x - y"}]}, "points": {"test": 3}})");
  ASSERT_THAT(files.at("plot.gp"), HasSubstr("array=(300,300) skip=0 "));
  arma::fmat pixels(300, 300);
  std::memcpy(pixels.memptr(), files.at("plot.bin").data(), pixels.n_elem * sizeof(float));
  for (const int column : {0, 1, 149, 299})
    EXPECT_NEAR(pixels(column, 7), (column - 7) / 300.0, 1e-6);
  EXPECT_EQ(occurrences(svg_from(files), "<image"), 2);
}

TEST(Pictures, AFitOfAFunctionOfThreeInputsHasMapsOfItsMiddleSlice) {
  const std::string svg = svg_from(files_with_plot(
      R"({"problem": {"type": "function", "domain": {"a": [0, 1], "b": [0, 1], "c": [0, 1]}, "function": "a + b*c"}, "model": {"kernel": "se"}, "points": {"train": 8, "test": 2}, "training": {"max_evaluations": 2}})"));
  EXPECT_THAT(svg, HasSubstr(">exact, a = 0.5<"));
  EXPECT_EQ(occurrences(svg, "<image"), 4);
}

TEST(Pictures, ASweepDrawsEachEstimateWithItsBarsAndRingsADoubtfulRun) {
  const SummaryTable table = SummaryTable::parse(R"(Ra,rel_l2,nlml,seconds,status,Nu,Nu_std
1000,nan,3,1,ok,1.125,0.25
10000,nan,4,1,ok,2.25,0.125
100000,nan,5,1,warning,4.5,0.5
)",
                                                 "summary.csv");
  const std::string script = sweep_plot_script("s", table, {"Ra"});
  EXPECT_THAT(script, HasSubstr("\n1000,1.125,0.625,1.625,0\n10000,2.25,2,2.5,0\n"));
  EXPECT_THAT(script, HasSubstr("$doubtful << END\n100000,4.5,3.5,5.5,1\nEND"));
  EXPECT_THAT(script, HasSubstr("set logscale x"));
  EXPECT_THAT(svg_from({{"plot.gp", script}}),
              testing::AllOf(HasSubstr(">Nu<"), HasSubstr("DOUBTFUL: 1 of 3"),
                             Not(HasSubstr("likelihood"))));
}

}  // namespace
}  // namespace nngp
