#include <cmath>
#include <numbers>

#include "base/quadrature.h"
#include "output/model_file.h"
#include "output/output_folder.h"
#include "stencil/first_order_system.h"
#include "support/support.h"

namespace nngp {
namespace {

class Heavy : public testing::TestWithParam<std::string> {};

// At the last time, against the table of that name.
TEST_P(Heavy, SlowMeetsItsToleranceAndHoldsTheTruth) {
  const Experiment experiment = read_config("heavy/" + GetParam());
  const Result result = solve_config("heavy/" + GetParam());
  EXPECT_THAT(result.warnings, IsEmpty());
  ASSERT_THAT(result.failure, IsEmpty());
  auto truth = columns_in(contents_of(source_path("tests/stencil/truth/" + GetParam() + ".csv")));
  arma::mat points(0, truth["x"].size());
  for (const std::string& axis : experiment.problem.space.axes)
    points = arma::join_cols(points, arma::rowvec(truth.at(axis)));
  const std::vector<Field>& fields = experiment.problem.fields;
  for (size_t field = 0; field < fields.size(); ++field) {
    if (!truth.contains(fields[field].name)) continue;
    const arma::vec expected(truth[fields[field].name]);
    const Moments moments =
        result.model.slices[result.model.slices.size() - fields.size() + field].moments(points);
    const arma::vec errors = arma::abs(moments.mean - expected);
    EXPECT_LT(arma::norm(errors), experiment.settings.stencil.tolerance * arma::norm(expected));
    EXPECT_GE(mean_of(arma::conv_to<arma::vec>::from(errors <= 2 * moments.std)), 0.95);
  }
}

std::string without_dashes(const testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::erase(name, '-');
  return name;
}

INSTANTIATE_TEST_SUITE_P(Stencils, Heavy,
                         testing::Values("aquifer", "back-step", "burgers2d", "cavity-1000",
                                         "gray-scott", "long-wave", "pipes", "pulsing-channel",
                                         "torch"),
                         without_dashes);

TEST(Flow, SlowAsMuchPassesAlongAChannelAsEntersIt) {
  const Result result =
      solve_config("heavy/pulsing-channel", {"time.end=0.8", "time.report=[0.4, 0.8]"});
  const QuadratureRule rule = gauss_legendre(30);
  for (const Slice& slice : result.model.slices) {
    if (slice.quantity != "u") continue;
    const double inflow = (1 - std::cos(std::numbers::pi * slice.time)) / std::numbers::pi;
    EXPECT_NEAR(
        arma::dot(rule.weights, slice.mean(arma::join_cols(arma::ones(1, 30), rule.nodes.t()))),
        inflow, 1e-2 * inflow);
  }
}

std::pair<int, int> singular_places_and_jumps(const std::string& config,
                                              const Names& changes = {}) {
  const Experiment experiment = read_config(config, changes);
  const FirstOrderSystem pde(experiment.problem);
  return {count_of(pde.singular.centres), count_of(pde.jumps)};
}

TEST(Flow, SingularPlacesAreFoundFromTheConditionsAndTheCorners) {
  const auto with_lid = [](const std::string& u, const std::string& v = "0") {
    return singular_places_and_jumps(
        "heavy/cavity-1000",
        {R"(problem.boundary=[{"on": "y_max", "condition": ["u = )" + u + R"(", "v = )" + v +
         R"("]}, {"on": "all", "condition": ["u = 0", "v = 0"]}])"});
  };
  EXPECT_EQ(with_lid("1"), std::pair(2, 2));
  EXPECT_EQ(with_lid("x"), std::pair(2, 1));
  EXPECT_EQ(with_lid("4*x*(1 - x)"), std::pair(2, 0));
  EXPECT_EQ(with_lid("sin(pi*x)^2", "sin(pi*y)"), std::pair(0, 0));
  EXPECT_EQ(with_lid("0", "(x > 0.4)*(x < 0.6)"), std::pair(2, 2));
  EXPECT_EQ(singular_places_and_jumps("heavy/back-step"), std::pair(3, 0));
  EXPECT_EQ(singular_places_and_jumps("heavy/aquifer"), std::pair(0, 0));
}

// Near the corner of a scraping lid, Taylor's solution has p = -4 (π sin θ + 2 cos θ) / ((π² - 4)
// r), where θ is from the lid.
TEST(Flow, SlowThePressureAtASingularCornerLiesInItsBand) {
  const Result result = solve_config(
      "heavy/cavity-1000",
      {R"(problem.equation=["p_x = u_xx + u_yy", "p_y = v_xx + v_yy", "u_x + v_y = 0"])",
       "solver.tolerance=0.02"});
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_THAT(join(result.notes),
              HasSubstr("leaves out what lies within 0.05 of (x = 0, y = 1), (x = 1, y = 1)"));
  const Slice pressure = parse_model(model_text(result.model), "model.json").slices[2];
  constexpr double kPi = std::numbers::pi;
  for (const double radius : {0.002, 0.005, 0.01, 0.03}) {
    for (const double angle : {0.1, 0.5, 1.0, 1.5}) {
      const Moments moments =
          pressure.moments(arma::vec{radius * std::cos(angle), 1 - radius * std::sin(angle)});
      const double taylor =
          -4 * (kPi * std::sin(angle) + 2 * std::cos(angle)) / ((kPi * kPi - 4) * radius);
      EXPECT_NEAR(moments.mean[0], taylor, 2 * moments.std[0]);
      if (radius >= 0.01) {
        EXPECT_NEAR(moments.mean[0], taylor, -0.1 * taylor);
      }
    }
  }
}

// k is linear between 2001 knots, and (k u')' = 0 has u = ∫ dx / k, up to a factor.
TEST(Tables, OnlyTheKinksThatMatterSplitTheGrid) {
  const Scratch scratch;
  const arma::vec x = arma::linspace(0, 1, 2001);
  arma::vec k = 2 + arma::sin(9 * x);
  k[1400] = 0.01;
  std::string table = "x,k\n";
  for (uword i = 0; i < x.n_elem; ++i) table += fmt::format("{},{}\n", x[i], k[i]);
  const arma::vec resistance =
      arma::join_cols(arma::vec{0.0}, arma::cumsum(arma::diff(arma::log(k)) / arma::diff(k)));
  const Result result =
      solve_config(R"~({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "tables": {"k": ")~" +
                   scratch.write("k.csv", table) + R"~("}, "equation": "d(k*u_x, x) = 0",
      "boundary": [{"on": "all", "condition": "u = x"}]}, "solver": {"tolerance": 1e-5}})~");
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_LT(result.rows, 1000);
  EXPECT_LT(root_mean_square(result.model.slices[0].mean(x.t()) - resistance / resistance.back()),
            0.5e-5);
}

}  // namespace
}  // namespace nngp
