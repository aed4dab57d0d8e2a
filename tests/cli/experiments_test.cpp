#include <fmt/format.h>

#include <cmath>
#include <string>

#include "base/random.h"
#include "problem/answer/search_region.h"
#include "support/support.h"

namespace nngp {
namespace {

using testing::DoubleNear;
using testing::Each;

// Fits one of tests/fit/tables into the folder m, and then runs the command.
Outcome after_fitting(const Scratch& scratch, const std::string& table, const std::string& target,
                      const std::string& command) {
  return scratch.shell(fmt::format("nngp fit '{}' --target {} --out m >&2 && {}",
                                   source_path("tests/fit/tables/" + table), target, command));
}

std::map<std::string, arma::vec> columns_from(const Outcome& outcome) {
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  std::map<std::string, arma::vec> columns;
  for (const auto& [name, values] : columns_in(outcome.out)) columns[name] = values;
  return columns;
}

TEST(Experiments, SlowAMixtureKeepsItsSumAndTheConstraints) {
  const Scratch scratch;
  const Outcome free =
      after_fitting(scratch, "mixture.csv", "strength", "nngp suggest m --count 5");
  EXPECT_THAT(free.err, HasSubstr("every row has resin + filler + solvent = 100"));
  auto all = columns_from(free);
  EXPECT_THAT(as_list(all["resin"] + all["filler"] + all["solvent"]),
              testing::AllOf(testing::SizeIs(5), Each(DoubleNear(100, 1e-6))));
  all =
      columns_from(scratch.shell("nngp suggest m --goal max --count 3 --constraint 'resin <= 30' "
                                 "--constraint 'filler = 2*solvent'"));
  EXPECT_LE(all["resin"].max(), 30 + 1e-6);
  EXPECT_LT(max_abs(all["filler"] - 2 * all["solvent"]), 1e-6);
  EXPECT_LT(max_abs(all["resin"] + all["filler"] + all["solvent"] - 100), 1e-6);
  all = columns_from(scratch.shell("nngp suggest m --constraint 'resin + filler + solvent = 90'"));
  EXPECT_NEAR(all["resin"][0] + all["filler"][0] + all["solvent"][0], 90, 1e-6);
  for (const auto& [option, words] : {std::pair{"--constraint 'resin > 200'", "no point is left"},
                                      {"--constraint 'rezin < 2'", "resin"},
                                      {"--constraint resin", "expected a comparison"},
                                      {"--range resin=9:1", "X=LOW:HIGH"},
                                      {"--range rezin=1:9", "did you mean 'resin'"}}) {
    const Outcome refused = scratch.shell(std::string("nngp suggest m ") + option);
    EXPECT_EQ(refused.status, 2) << option;
    EXPECT_THAT(refused.err, HasSubstr(words));
  }
}

// The rows are (x - 0.85)², from 0.2 to 0.6.
TEST(Experiments, SlowAnEdgeIsNamedAndARangeGoesBeyondIt) {
  const Scratch scratch;
  EXPECT_THAT(after_fitting(scratch, "edge.csv", "y", "nngp suggest m --goal min").err,
              HasSubstr("on the edge of the data's range, at x = 0.6; --range"));
  const Outcome wider = scratch.shell("nngp suggest m --goal min --range x=0:1");
  EXPECT_NEAR(columns_from(wider)["x"][0], 0.85, 0.1);
  EXPECT_THAT(wider.err, Not(HasSubstr("edge")));
}

TEST(Experiments, SlowMeasuredRowsIdentifiersAndFailedRunsAreNotProposed) {
  const Scratch scratch;
  auto all = columns_from(
      after_fitting(scratch, "integers.csv", "loss", "nngp suggest m --goal min --count 25"));
  auto rows = columns_in(scratch.read("m/observations.csv"));
  EXPECT_EQ(all["layers"].n_elem, 10);
  EXPECT_TRUE(arma::intersect(10 * all["layers"] + all["width"],
                              10 * arma::vec(rows["layers"]) + arma::vec(rows["width"]))
                  .eval()
                  .empty());
  EXPECT_FALSE(
      columns_from(after_fitting(scratch, "entry.csv", "y", "nngp suggest m")).contains("entry"));
  // The runs at 0.5 and 0.625 failed, and the nearest good ones are 0.125 away.
  const Outcome outcome =
      after_fitting(scratch, "failed.csv", "y", "nngp suggest m --goal min --count 4");
  EXPECT_GE(arma::abs(columns_from(outcome)["x"] - 0.5625).min(), 0.125 - 1e-9);
  EXPECT_THAT(outcome.err, HasSubstr("2 rows have no target"));
}

TEST(Experiments, RelationsAreFoundThroughRoundingAndNotByChance) {
  Random random(0, Stream::kPoints);
  for (int turn = 0; turn < 20; ++turn) {
    arma::mat rows(6, 14);
    rows.imbue([&] { return 30 * random.uniform(); });
    EXPECT_THAT(linear_relations(rows, {0, 1, 2, 3, 4, 5}, {"a", "b", "c", "d", "e", "f"}),
                IsEmpty());
    rows.row(2) = 100 - rows.row(0) - rows.row(1);
    rows.row(5) = (rows.row(3) - 7) / 2.5;
    Names texts;
    for (const Constraint& found : linear_relations(
             arma::round(100 * rows) / 100, {0, 1, 2, 3, 4, 5}, {"a", "b", "c", "d", "e", "f"}))
      texts.push_back(found.text);
    EXPECT_THAT(texts, testing::UnorderedElementsAre("a + b + c = 100", "d - 2.5*f = 7"));
  }
}

TEST(Experiments, SlowSeveralTargetsShareAModelAndAreNoInputs) {
  const Scratch scratch;
  const std::string query = "printf 'a,b\\n0.5,0.5\\n' | nngp predict ";
  const Outcome both =
      after_fitting(scratch, "two-targets.csv", "lift,drag", query + "m - --gradient");
  const Names lines = split(trim(both.out), '\n');
  ASSERT_EQ(lines.size(), 3) << both.err;
  EXPECT_EQ(lines[0], "a,b,mean,std,lower,upper,std_observation,d_a,d_a_std,d_b,d_b_std,field");
  EXPECT_THAT(lines[2], testing::EndsWith(",drag"));
  auto alone =
      columns_from(after_fitting(scratch, "two-targets.csv", "drag --inputs a,b", query + "m -"));
  EXPECT_EQ(columns_from(both)["mean"][1], alone["mean"][0]);
  const Outcome piped =
      scratch.shell(fmt::format("nngp fit - --target 3,4 --out p <'{}' >&2 && nngp collect p",
                                source_path("tests/fit/tables/two-targets.csv")));
  EXPECT_EQ(columns_from(piped)["loo_rmse"].n_elem, 2);
}

TEST(Experiments, AReportIsFittedAsItIs) {
  const Scratch scratch;
  auto all = columns_from(after_fitting(scratch, "preamble.txt", "y --set model.kernel=linear",
                                        "printf 'x\\n3\\n' | nngp predict m - --gradient"));
  EXPECT_NEAR(all["mean"][0], 7, 1e-3);
  EXPECT_NEAR(all["d_x"][0], 2, 1e-3);
}

}  // namespace
}  // namespace nngp
