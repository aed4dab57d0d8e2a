// The commands, on a problem with unknowns.
#include <cmath>

#include "inverse/measuring.h"
#include "plot/function_panels.h"

namespace nngp {
namespace {

TEST(UnknownsRun, PrintsAndWritesEachEstimate) {
  const Scratch scratch;
  const Outcome run = scratch.shell("nngp run $CONFIGS/unknowns/film.json --out r --plot");
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(run.out, testing::ContainsRegex("h = [0-9.]+ ± [0-9.]+, 95% from [0-9.]+ to"));
  EXPECT_THAT(scratch.read("r/unknowns.csv"), testing::StartsWith("name,mean,std,lower,upper\nh,"));
  EXPECT_THAT(scratch.read("r/unknowns.csv"), HasSubstr("\nnoise_T,"));
  EXPECT_EQ(scratch.read("r/correlations.csv"), "name,h\nh,1\n");
  auto residuals = columns_in(scratch.read("r/residuals.csv"));
  EXPECT_EQ(residuals["line"], (List{2, 3, 4, 5, 6, 7, 8, 9}));
  EXPECT_NEAR(residuals["mean"].back(),
              fin_temperature(0.05, columns_in(scratch.read("r/unknowns.csv"))["mean"][0]), 1e-5);
  EXPECT_THAT(scratch.read("r/plot.png"), HasSubstr("PNG"));
}

TEST(UnknownsRun, TheBandAndTheDrawsHoldTheConstantsDoubt) {
  const Scratch scratch;
  ASSERT_EQ(scratch.shell("nngp run $CONFIGS/unknowns/film.json --out r").status, 0);
  auto h = columns_in(scratch.read("r/unknowns.csv"));
  const double width = fin_temperature(0.05, h["lower"][0]) - fin_temperature(0.05, h["upper"][0]);
  auto tip = columns_in(scratch.shell("printf 'x\\n0\\n0.05\\n' | nngp predict r -").out);
  EXPECT_LT(tip["std"][0], 1e-5);
  EXPECT_NEAR(tip["upper"][1] - tip["lower"][1], width, 0.01 * width);
  EXPECT_NEAR(tip["std_observation"][1], std::hypot(tip["std"][1], h["mean"][1]), 1e-6);
  EXPECT_NEAR(columns_in(scratch.read("r/prediction.csv"))["std"].back(), tip["std"][1], 1e-9);

  auto draws =
      columns_in(scratch.shell("printf 'x\\n0.03\\n0.05\\n' | nngp predict r - --samples 400").out);
  arma::mat values(400, 2);
  for (int k = 0; k < 400; ++k)
    values.row(k) = arma::rowvec(draws.at(fmt::format("sample_{}", k + 1)));
  EXPECT_NEAR(arma::stddev(values.col(1)), tip["std"][1], 0.15 * tip["std"][1]);
  // One constant moves the whole fin together.
  EXPECT_GT(arma::mat(arma::cor(values))(0, 1), 0.999);
}

// u = exp(-a t) changes most with a at t = 1 / a.
TEST(UnknownsRun, SuggestsWhereTheConstantShowsMost) {
  const Scratch scratch;
  const arma::mat times = along(0.05, 0.3, 6);
  scratch.write(
      "m.csv", as_table("t,u", times,
                        noisy(
                            times, [](const arma::vec& p) { return std::exp(-p[0] / 2); }, 0.002)));
  scratch.write("c.json", R"json({"problem": {"type": "pde", "equation": "u_t = -a*u", "initial": 1,
    "unknowns": {"a": {"positive": true}}, "measurements": "m.csv"}, "time": {"end": 10}})json");
  ASSERT_EQ(scratch.shell("nngp run c.json --out r").status, 0);
  EXPECT_NEAR(columns_in(scratch.shell("nngp suggest r").out)["t"].at(0), 2, 0.1);
  EXPECT_EQ(
      columns_in(
          scratch.shell("printf 't\\n0.1\\n3\\n9\\n' | nngp suggest r --count 1 --candidates -")
              .out)["t"],
      List{3});
}

// A thin shape may leave one row of the function's grid, or none.
TEST(UnknownsRun, AFunctionHasMapsOnlyIfItsPointsSpanAnArea) {
  const auto panels = [](const arma::mat& points) {
    const arma::vec ones = filled(points.n_cols, 1);
    RasterFile file;
    return function_panels({"f", {"x", "y"}, "se", points, ones, ones / 2, 2 * ones}, {}, file)
        .size();
  };
  EXPECT_EQ(panels({{0, 1, 0}, {0, 0, 1}}), 2);
  EXPECT_EQ(panels({{0, 1, 2}, {0, 0, 0}}), 0);
  EXPECT_EQ(panels(arma::mat(2, 0)), 0);
}

TEST(UnknownsRun, SlowTheSavedConfigRepeatsItOnAnyThreads) {
  const Scratch scratch;
  for (const std::string name : {"flux", "rates"}) {
    const Outcome outcome = scratch.shell(fmt::format(
        "nngp run $CONFIGS/unknowns/{0}.json --out {0} --threads 2 && nngp run {0}/config.json "
        "--out "
        "again-{0} --threads 1 && cmp {0}/model.json again-{0}/model.json && cmp {0}/unknowns.csv "
        "again-{0}/unknowns.csv",
        name));
    EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
  }
  EXPECT_THAT(scratch.read("flux/unknown_q.csv"),
              testing::StartsWith("t,mean,std,lower,upper,std_observation,exact,error\n"));
}

}  // namespace
}  // namespace nngp
