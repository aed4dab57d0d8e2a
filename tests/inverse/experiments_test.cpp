// Tables as they come: their own columns and clock, and several experiments.
#include <cmath>
#include <numbers>

#include "inverse/least_squares.h"

namespace nngp {
namespace {

constexpr const char* kFlasks =
    R"json({"problem": {"type": "pde", "constants": {"dose": 1, "twice": "2*dose"},
  "equation": "u_t = -k*u + b", "initial": "twice", "outputs": {"half_life": "log(2)/k", "level": "b/k"},
  "unknowns": {"k": {"guess": 1, "positive": true}, "b": {"guess": 1, "each": true}},
  "columns": {"t": "Year", "u": "Mass (kg)"}, "experiments": "Flask"}, "time": {"start": 1900, "end": 1905}})json";

TEST(Experiments, EachHasItsOwnConstantsAndUnknowns) {
  // The rows are the flask and the time since the start.
  const arma::mat points = arma::join_cols(arma::repmat(arma::rowvec{0, 1, 2}, 1, 8),
                                           arma::repelem(along(0.5, 5, 8), 1, 3));
  const ClosedForm mass = [](const arma::vec& p, const arma::vec& c) {
    const double level = c[1 + static_cast<int>(p[0])] / c[0];
    return level + (2 * (3 + p[0]) - level) * std::exp(-c[0] * p[1]);
  };
  const arma::vec truth{0.7, 0.5, 1, 2};
  const arma::vec values = noisy(
      points, [&](const arma::vec& p) { return mass(p, truth); }, 0.02);
  std::string table = "Flask,dose,Year,Mass (kg)\n";
  for (uword i = 0; i < values.n_elem; ++i)
    table += fmt::format("{},{},{},{}\n", "xyz"[i % 3], 3 + points(0, i), 1900 + points(1, i),
                         values[i]);
  const arma::mat expected = least_squares(mass, points, values, truth);
  const Result result = infer(kFlasks, table, {kPlainNoise});
  EXPECT_THAT(result.warnings, IsEmpty());
  const Inference found = inference_of(result);
  ASSERT_EQ(found.constants.size(), 4);
  EXPECT_EQ(found.constants[2].name, "b[y]");
  for (uword k = 0; k < 4; ++k) {
    EXPECT_NEAR(found.constants[k].mean, expected(k, 0), 0.1 * expected(k, 1));
    EXPECT_NEAR(found.constants[k].std, expected(k, 1), 0.05 * expected(k, 1));
  }
  ASSERT_EQ(found.derived.size(), 4);
  EXPECT_NEAR(found.derived[0].lower, std::numbers::ln2 / found.constants[0].upper, 1e-9);
  EXPECT_NEAR(found.derived[0].upper, std::numbers::ln2 / found.constants[0].lower, 1e-9);
  EXPECT_EQ(found.derived[3].name, "level[z]");
  EXPECT_NEAR(found.derived[3].mean, found.constants[3].mean / found.constants[0].mean, 1e-9);
  EXPECT_EQ(found.curves.size(), 3);
  EXPECT_NEAR(result.model.slices[0].mean(arma::vec{1900})[0], 6, 1e-6);
}

// The first is a control. Each gives its dose in a row of its own, and the last has a place that is
// outside by the rounding of a table.
TEST(Experiments, OnADomainWithAControl) {
  std::string table = "run,dose,x,u\nA,0,,\nB,1,,\nC,2,,\nC,,1.0000001,0\n";
  const arma::vec noise = 1e-3 * Random(0, Stream::kNoise).normals(12);
  double squares = 0;
  double products = 0;
  for (int row = 0; row < 12; ++row) {
    const double x = 0.07 * (row + 1);
    const double shape = (row % 3) * x * (1 - x) / 2;
    table += fmt::format("{},,{},{}\n", "ABC"[row % 3], x, 3 * shape + noise[row]);
    squares += shape * shape;
    products += shape * (3 * shape + noise[row]);
  }
  const Result result = infer(
      R"json({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "constants": {"dose": 5}, "unknowns": {"q": {"guess": 1}},
      "equation": "u_xx = -q*dose", "boundary": [{"on": "all", "condition": "u = 0"}], "experiments": "run"}})json",
      table, {kPlainNoise});
  EXPECT_THAT(result.warnings, IsEmpty());
  const ConstantEstimate q = inference_of(result).constants.at(0);
  EXPECT_NEAR(q.mean, products / squares, 0.1 * q.std);
}

TEST(Experiments, SlowTheExampleFindsItsNoiseAndWritesEachFit) {
  const Scratch scratch;
  const Outcome run = scratch.shell(R"(nngp run "$CONFIGS/unknowns/tablets.json" --out r --plot)");
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(run.out,
              testing::ContainsRegex("the data prefer noise that is (log-normal|relative)"));
  EXPECT_THAT(run.out, HasSubstr("half_life = 4."));
  EXPECT_THAT(run.out, Not(HasSubstr("DOUBTFUL")));
  std::map<std::string, List> summary = columns_in(scratch.read("r/summary.csv"));
  EXPECT_NEAR(summary["ke"].at(0), 0.15, 3 * summary["ke_std"].at(0));
  EXPECT_NEAR(summary["ka[C]"].at(0), 2, 3 * summary["ka[C]_std"].at(0));
  EXPECT_THAT(scratch.read("r/residuals.csv"), HasSubstr(",field,experiment,limit\n"));
  EXPECT_EQ(columns_in(scratch.read("r/fits.csv"))["series"].back(), 3);
}

TEST(Experiments, SayWhatIsWrong) {
  const auto refusal = [](const std::string& rows, const Names& changes) {
    return message_of(
        [&] { infer(kFlasks, "Flask,dose,Year,Mass (kg)\nx,1,1901,2\n" + rows, changes); });
  };
  EXPECT_THAT(refusal("x,2,1902,1\n", {}), HasSubstr("line 3: dose is 2 here, and 1 earlier"));
  EXPECT_THAT(refusal(",1,1902,1\n", {}), HasSubstr("does not say which experiment"));
  EXPECT_THAT(refusal("y,1,1899,1\n", {}), HasSubstr("t = 1899 is outside the domain"));
  EXPECT_THAT(refusal("", {"problem.experiments=Flsk"}), HasSubstr("Flask"));
  EXPECT_THAT(refusal("", {"problem.experiments=null"}), HasSubstr("it needs problem.experiments"));
  EXPECT_THAT(refusal("", {"problem.columns.v=Year"}), HasSubstr("'v' is no coordinate"));
  EXPECT_THAT(refusal("", {"time.end=1800"}), HasSubstr("above 1900"));
}

}  // namespace
}  // namespace nngp
