#include <cmath>
#include <numbers>

#include "formula/parser.h"
#include "formula/primitives.h"
#include "formula/special.h"
#include "output/output_folder.h"
#include "support/support.h"

namespace nngp {
namespace {

Formula in_x(const std::string& text) {
  const auto look_up = [](const std::string& name) {
    return name == "x" ? std::optional(Formula::variable(0)) : std::nullopt;
  };
  return parse_formula(text, {look_up, {"x"}});
}

double value_at(const Formula& formula, double x) { return formula.evaluate(arma::vec{x})[0]; }

TEST(Formula, FollowsTheUsualPrecedence) {
  const std::map<std::string, double> cases{{"-x^2", -9},
                                            {"2^x^2", 512},
                                            {"2^-1", 0.5},
                                            {"12/x/2", 2},
                                            {"1 - x - 1", -3},
                                            {"x >= 1 + 2", 1},
                                            {"x < 3", 0},
                                            {"1.5e1*x", 45},
                                            {"pi", std::numbers::pi},
                                            {"if(x > 4, 1/0, 7)", 7}};
  for (const auto& [text, value] : cases) EXPECT_DOUBLE_EQ(value_at(in_x(text), 3), value) << text;
}

TEST(Formula, EveryFunctionHasItsFirstTwoDerivatives) {
  const Names arguments{"0.3 + x^2/2", "0.4 + x/3", "0.2 + x/5"};
  for (const std::string& name : function_names()) {
    const std::string list =
        name == "burgers_sine"
            ? "x^2, 0.4 + x/3, 0.1"
            : join(Names(arguments.begin(), arguments.begin() + function_arity(name)));
    Formula formula = in_x(fmt::format("x^3 + {}({})", name, list));
    for (int order = 1; order <= 2; ++order) {
      SCOPED_TRACE(name);
      const Formula slope = formula.derivative(0);
      expect_gradient([&](const arma::vec& x) { return value_at(formula, x[0]); }, {0.35},
                      {value_at(slope, 0.35)});
      formula = slope;
    }
  }
}

TEST(Formula, ErrorsShowThePosition) {
  EXPECT_THAT(message_of([] { in_x("sin(x) + * 2"); }), HasSubstr("position 10"));
  EXPECT_THAT(message_of([] { in_x("sin(x) + * 2"); }), HasSubstr("sin(x) + * 2\n             ^"));
  EXPECT_THAT(message_of([] { in_x("sine(x)"); }), HasSubstr("did you mean 'sin'"));
  EXPECT_THAT(message_of([] { in_x("1,5"); }), HasSubstr("decimals"));
  EXPECT_THAT(message_of([] { in_x("2x"); }), HasSubstr("operator"));
}

TEST(Formula, LimitsAreRefusedAndLongSumsAreNot) {
  EXPECT_THAT(message_of([] { in_x(std::string(500, '(') + "x" + std::string(500, ')')); }),
              HasSubstr("nested"));
  EXPECT_THAT(message_of([] { in_x(join(Names(6000, "x"), "+")); }), HasSubstr("limit"));
  EXPECT_EQ(value_at(in_x(join(Names(4000, "x"), "+")).derivative(0), 1), 4000);
}

TEST(Formula, HartmannHasItsKnownMinimum) {
  EXPECT_NEAR(value_at(in_x("hartmann3(0.114614, 0.555649, 0.852547)"), 0), -3.86278, 1e-5);
}

TEST(Formula, BurgersSineHasNoDerivativeOfAnAbsurdOrder) {
  for (const double order : {-1.0, -1e6, 11.0, 1e300, kNan})
    EXPECT_TRUE(std::isnan(call("@burgers", {0.3, 0.2, 0.1, order}).node().number)) << order;
}

TEST(Formula, BurgersSineMatchesTheReference) {
  auto table = columns_in(contents_of(source_path("tests/reference/burgers_exact.csv")));
  ASSERT_EQ(table["u"].size(), 72);
  for (size_t i = 0; i < table["u"].size(); ++i) {
    EXPECT_NEAR(burgers_sine(table["x"][i], table["t"][i], 0.01 / std::numbers::pi), table["u"][i],
                1e-10);
  }
}

}  // namespace
}  // namespace nngp
