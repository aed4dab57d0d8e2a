#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "fit/selection/seasons.h"
#include "fit/tables.h"

namespace nngp {
namespace {

double cycle(double t, double period) { return std::sin(2 * std::numbers::pi * t / period); }

TEST(Periodogram, SlowFindsUnevenlySampledSeasonsUnderATrend) {
  Random random(0, Stream::kNoise);
  arma::vec t(400);
  t.imbue([&] { return 500 * random.uniform(); });
  arma::vec y;
  int false_alarms = 0;
  for (int draw = 0; draw < 20; ++draw) {
    y = 1e-3 * arma::square(t) + 0.3 * random.normals(400);
    false_alarms += count_of(find_periods(t, arma::mat(0, 400), y, {3, 1}));
  }
  EXPECT_LE(false_alarms, 4);
  // The second season has more power in its harmonic.
  for (uword i = 0; i < 400; ++i)
    y[i] += 3 * cycle(t[i], 7) + 0.6 * cycle(t[i], 61) + cycle(t[i], 30.5);
  EXPECT_THAT(find_periods(t, arma::mat(0, 400), y, {3, 2}),
              testing::ElementsAre(testing::DoubleNear(7, 0.02), testing::DoubleNear(61, 0.5)));
}

TEST(Series, SlowATrendAndASeasonAreNamedAndForecast) {
  const Result result = fit_rows("t,y", 96, 36, [](int t, Random& random) {
    return fmt::format("{},{}", t,
                       0.1 * t + 3 * cycle(t, 12) + cycle(t, 6) + 0.2 * random.normal());
  });
  EXPECT_THAT(
      said_by(result),
      testing::AllOf(HasSubstr("a rising trend along t"),
                     testing::ContainsRegex("season along t, with a period of (12|11.99)")));
  EXPECT_LT(result.overall().rmse, 0.3);
  EXPECT_GE(result.overall().coverage, 0.85);
}

TEST(Series, SlowTwoSeasonsBesideAnotherInput) {
  const Result result = fit_rows("hour,load,y", 220, 40, [](int t, Random& random) {
    const double load = random.uniform();
    return fmt::format(
        "{},{},{}", t, load,
        2 * cycle(t, 8) + 1.5 * cycle(t, 45) + 3 * load * load + 0.1 * random.normal());
  });
  EXPECT_THAT(said_by(result), testing::AllOf(testing::ContainsRegex("period of (8|7.99)"),
                                              testing::ContainsRegex("period of (45|44.9)")));
  EXPECT_LT(result.overall().rmse, 0.16);
}

// After h steps of a random walk with unit steps the std is √h.
TEST(Series, SlowTheBandOfARandomWalkWidensAsItShould) {
  double level = 0;
  const Result result = fit_table(table_of("t,y", 0, 140, [&](int t, Random& random) {
    return fmt::format("{},{}", t, level += random.normal());
  }));
  const arma::vec std =
      make_prediction(result.model.slices[0], arma::rowvec{140, 164}).std_observation;
  EXPECT_NEAR(std[0], 1, 0.3);
  EXPECT_NEAR(std[1], 5, 2);
}

TEST(Series, SlowANamedKernelReachesShortLengthsAndFindsItsPeriod) {
  const RowMaker row = [](int month, Random& random) {
    return fmt::format("{},{}", month / 12.0,
                       month / 8.0 + 3 * cycle(month, 12) + 0.3 * random.normal());
  };
  EXPECT_LT(fit_table(table_of("year,y", 0, 600, row), "", {"model.kernel=se"}).leave_one_out.rmse,
            0.45);
  EXPECT_LT(
      fit_rows("year,y", 120, 24, row, {"model.kernel=linear + periodic(year)*se"}).overall().rmse,
      0.4);
}

}  // namespace
}  // namespace nngp
