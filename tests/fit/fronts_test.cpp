#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <string>

#include "fit/tables.h"
#include "output/model_file.h"
#include "output/output_folder.h"
#include "problem/answer/queries.h"
#include "problem/answer/suggestions.h"

namespace nngp {
namespace {

// The continuous ranked probability score of a Gaussian (Gneiting and Raftery 2007).
double mean_crps(const Prediction& fit) {
  using std::numbers::inv_sqrtpi;
  using std::numbers::sqrt2;
  const arma::vec z = (fit.exact - fit.mean) / fit.std;
  return mean_of(fit.std % (z % arma::erf(z / sqrt2) +
                            inv_sqrtpi * (sqrt2 * arma::exp(-arma::square(z) / 2) - 1)));
}

struct FrontTable {
  std::string name;
  double crps;
  testing::Matcher<size_t> fronts;
};

std::ostream& operator<<(std::ostream& out, const FrontTable& table) { return out << table.name; }

class SlowFrontTables : public testing::TestWithParam<FrontTable> {};

TEST_P(SlowFrontTables, ReachTheirScoreInsideTheBand) {
  const std::string stem = source_path("tests/fit/fronts/" + GetParam().name);
  const Result result = fit_table(contents_of(stem + ".csv"), contents_of(stem + "-test.csv"));
  const Prediction& fit = result.predictions[0];
  EXPECT_LE(mean_crps(fit), GetParam().crps);
  EXPECT_GE(arma::accu(arma::abs(fit.mean - fit.exact) <= 2 * fit.std), 900);
  EXPECT_THAT(result.fronts.size(), GetParam().fronts);
  if (result.fronts.empty()) return;
  EXPECT_THAT(said_by(result), Not(testing::AnyOf(HasSubstr("season"), HasSubstr("outlier"),
                                                  HasSubstr("noise varies"))));
}

// For `step`, a jump that is uniform in its gap scores 0.0069.
INSTANTIATE_TEST_SUITE_P(
    Fronts, SlowFrontTables,
    testing::Values(FrontTable{"step", 0.0075, 1}, FrontTable{"pulse", 0.015, 2},
                    FrontTable{"stairs", 0.019, testing::Ge(3)}, FrontTable{"twofronts", 0.001, 2},
                    FrontTable{"heavisine", 0.028, 2}, FrontTable{"slant", 0.017, 1},
                    FrontTable{"disc", 0.01, 1}, FrontTable{"curved", 0.005, 1},
                    FrontTable{"ridge5", 0.004, 1}, FrontTable{"regime4", 0.085, testing::Ge(1)},
                    FrontTable{"higdon", 0.0105, 0}, FrontTable{"kinks", 0.0004, 0},
                    FrontTable{"blocks", 0.06, testing::Ge(9)}),
    testing::PrintToStringParamName());

Synthetic jump_at(double place, double noise = 0.05) {
  return {1, noise, [=](const arma::vec& x) { return x[0] - (x[0] > place ? 2 : 0); }};
}

Result fit_synthetic(const Synthetic& kind, int rows, const Names& changes = {}, int seed = 0) {
  return fit_rows(kind.header(), rows, 400, kind, changes, seed);
}

// Fewer than 27 of 32 would happen by chance once in two hundred.
TEST(Fronts, SlowTheIntervalOfAPlaceHoldsTheTruth) {
  Random random(0, Stream::kNoise);
  int held = 0;
  for (int seed = 0; seed < 32; ++seed) {
    const double place = 0.25 + 0.5 * random.uniform();
    const Result result = fit_synthetic(jump_at(place), 40, {}, seed);
    if (result.fronts.size() != 1) continue;  // a miss
    const FoundFront& front = result.fronts[0];
    EXPECT_NEAR(front.height.mean, -2, 5 * front.height.std) << seed;
    EXPECT_LT(front.offset.std, 0.08) << seed;
    held += front.offset_interval.lower < place && place < front.offset_interval.upper ? 1 : 0;
  }
  EXPECT_GE(held, 27);
}

TEST(Fronts, SlowSmoothTablesAndNoiseGetNone) {
  const std::vector<Synthetic> kinds{
      {1, 0.1, [](const arma::vec& x) { return std::sin(9 * x[0]); }},
      {1, 0, [](const arma::vec& x) { return std::exp(3 * x[0]); }},
      {2, 0.05, [](const arma::vec& x) { return std::sin(4 * x[0] * x[1]); }},
      {3, 1, [](const arma::vec&) { return 0; }}};
  for (int seed = 0; seed < 16; ++seed)
    EXPECT_THAT(fit_synthetic(kinds[seed % 4], 50, {}, seed).fronts, IsEmpty()) << seed;
}

// tanh(u / w) rises from 10% to 90% over 2 w atanh 0.8.
TEST(Fronts, SlowASoftSlantedFrontIsGivenInTheUsersUnits) {
  const Result result = fit_rows("a,b,y", 120, 10, [](int, Random& random) {
    const double a = 100 + 40 * random.uniform();
    const double b = 30 * random.uniform();
    return fmt::format("{},{},{}", a, b,
                       3 * std::tanh((0.8 * a - 0.6 * b - 87) / 2) + 0.02 * random.normal());
  });
  ASSERT_EQ(result.fronts.size(), 1);
  const FoundFront& front = result.fronts[0];
  EXPECT_FALSE(front.is_jump);
  EXPECT_THAT(as_list(front.direction),
              testing::Pointwise(testing::DoubleNear(0.005), List{0.8, -0.6}));
  EXPECT_NEAR(arma::dot(front.direction, arma::vec{120, 15}), front.offset.mean, 0.3);
  EXPECT_NEAR(front.height.mean, 6, 0.3);
  EXPECT_NEAR(front.width.mean, 4 * std::atanh(0.8), 0.5);
}

// The slope bends the level sets of a smooth fit away from the wave.
TEST(Fronts, SlowAWaveOnASlopeIsOneFront) {
  const Synthetic kind{2, 0.03, [](const arma::vec& x) {
                         return x[0] + (x[1] > 0.5 + 0.2 * std::sin(6 * x[0]) ? 1 : 0);
                       }};
  for (int seed = 0; seed < 3; ++seed) {
    const Result result = fit_synthetic(kind, 300, {"model.kernel=se", "model.fronts=auto"}, seed);
    EXPECT_EQ(result.fronts.size(), 1) << seed;
    EXPECT_LT(result.overall().rmse, 0.13) << seed;
  }
}

TEST(Fronts, ANamedKernelAndThePapersRecipeGetNoneUnlessAsked) {
  EXPECT_THAT(fit_synthetic(jump_at(0.6), 30, {"model.kernel=se"}).fronts, IsEmpty());
  EXPECT_THAT(solve_config("step-shifted", {"model.center=origin", "model.normalize=false"}).fronts,
              IsEmpty());
  const Result asked = fit_synthetic(jump_at(0.6), 30, {"model.kernel=se", "model.fronts=1"});
  ASSERT_EQ(asked.fronts.size(), 1);
  EXPECT_EQ(asked.method(), "se");
  EXPECT_NEAR(asked.fronts[0].offset.mean, 0.6, 3 * asked.fronts[0].offset.std);
  EXPECT_THAT(message_of([] { read_config("step-shifted", {"model.fronts=many"}); }),
              HasSubstr("model.fronts"));
}

// Of 40 even samples, those beside the step at 0.4 are at 15/39 and 17/39.
TEST(Fronts, SlowTheBandTheDrawsAndASuggestionSpanTheGap) {
  const Result result = solve_config("step-shifted");
  const Model model = parse_model(model_text(result.model), "model.json");
  const Slice& slice = model.slices[0];
  EXPECT_EQ(as_list(slice.moments(result.predictions[0].points).mean),
            as_list(result.predictions[0].mean));
  const arma::mat gap = arma::rowvec{15.5, 16, 16.5} / 39;
  const Moments moments = slice.moments(gap);
  EXPECT_THAT(as_list(moments.mean),
              testing::Pointwise(testing::DoubleNear(0.2), List{0.25, 0.5, 0.75}));
  EXPECT_GT(moments.std.min(), 0.3);
  // A draw is a sharp step, and not their mean with noise.
  const arma::vec middle = draw_samples(slice, gap, 96, 0, 0).row(1).t();
  EXPECT_GT(arma::accu(middle < 0.1), 25);
  EXPECT_GT(arma::accu(middle > 0.9), 25);
  EXPECT_NEAR(suggest_points(slice, model.space, 1).points[0], 16.0 / 39, 0.5 / 39);
}

TEST(Fronts, SlowInducingPointsAndNeighboursTakeThem) {
  const Synthetic kind{2, 0.05, [](const arma::vec& x) {
                         return std::sin(3 * x[0]) + (x[0] + 2 * x[1] > 1.4 ? 1 : 0);
                       }};
  for (const char* way : {"model.inducing=60", "model.neighbors=20"}) {
    SCOPED_TRACE(way);
    const Result result = fit_synthetic(kind, 2000, {way, "model.kernel=se", "model.fronts=auto"});
    ASSERT_EQ(result.fronts.size(), 1);
    EXPECT_NEAR(result.fronts[0].offset.mean, 1.4 / std::sqrt(5), 0.005);
    EXPECT_LT(result.overall().rmse, 0.07);
    EXPECT_GE(result.overall().coverage, 0.9);
  }
}

TEST(Fronts, SlowOneBesideACategoryIsDrawn) {
  const Scratch scratch;
  scratch.write("t.csv", table_of("kind,x,y", 0, 60, [](int i, Random& random) {
                  const double x = random.uniform();
                  return fmt::format("{},{},{}", "abc"[i % 3], x,
                                     i % 3 + (x > 0.4 ? 1 : 0) + 0.05 * random.normal());
                }));
  const Outcome outcome = scratch.shell("nngp fit t.csv --target y --plot");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::ContainsRegex("a jump of .* at x = 0[.][34]"));
}

TEST(Fronts, SlowTheSummaryAndTheFilesNameThem) {
  const Scratch scratch;
  const Outcome outcome = scratch.shell(
      fmt::format("nngp fit '{}' --target density --plot --out out && test -s out/plot.png",
                  source_path("data/borehole.csv")));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::ContainsRegex("a jump of -0[.][0-9]+ ± [0-9.]+ at depth = 1"));
  auto fronts = columns_in(scratch.read("out/fronts.csv"));
  EXPECT_THAT(fronts["place"], testing::Pointwise(testing::DoubleNear(3), List{62, 118, 178}));
  EXPECT_THAT(fronts["height"],
              testing::Pointwise(testing::DoubleNear(0.05), List{0.25, -0.4, 0.3}));
}

}  // namespace
}  // namespace nngp
