// What people type, and what they are told to type instead.
#include <numbers>

#include "support/support.h"

namespace nngp {
namespace {

constexpr const char* kNotationSquare =
    R"json({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 1]},
  "equation": "laplacian(u) = 0", "boundary": [{"on": "all", "condition": "u = 0"}]}})json";

double value_of_text(const std::string& text, Names changes = {}) {
  changes.push_back("problem.exact=" + text);
  return read_config(kNotationSquare, changes)
      .problem.u()
      .exact.value_or(kNan)
      .evaluate(arma::vec{2, 3})[0];
}

TEST(Notation, HasLogicRemaindersStepsAndVectorOperators) {
  const std::map<std::string, double> cases{
      {"x > 1 and y > 5", 0},
      {"x > 1 && y", 1},
      {"x > 5 or y > 1 and x < 0", 0},
      {"x > 1 || y > 1", 1},
      {"not x > 5 and not not y", 1},
      {"if(not (x > 1 or y > 5), 7, 8)", 8},
      {"mod(-y, x) + mod(7.5, y)", 2.5},
      {"heaviside(x - 2) + heaviside(-y)", 1},
      {"e^x", std::exp(2)},
      {"laplacian(x^3*y^2)", 108 + 16},
      {"laplacian(laplacian(x^2*y^2))", 8},
      {"div(x*grad(x*y))", 3},
      {"div(-grad(y^2)/x + 2*(grad(x^2) - y*grad(y)))", -1 + 4 - 2}};
  for (const auto& [text, value] : cases) EXPECT_NEAR(value_of_text(text), value, 1e-12) << text;
}

TEST(Notation, AUsersOwnNameWins) {
  EXPECT_EQ(value_of_text("e + mod + not*div",
                          {R"(problem.constants={"e": 1, "mod": 2, "not": 3, "div": 4})"}),
            15);
  EXPECT_THAT(message_of([] { value_of_text("a", {R"(problem.constants={"a": "e", "e": 1})"}); }),
              HasSubstr("unknown name 'e'"));
}

// The flux k u_x is continuous, so u is 1/11 where k jumps from 10 to 1.
TEST(Notation, ADivergenceKeepsItsFluxAcrossAJump) {
  const Result result = solve_config(
      kNotationSquare,
      {"problem.equation=div(if(x < 0.5, 10, 1)*grad(u)) = 0",
       R"(problem.boundary=[{"on": "x", "condition": "u = x"}, {"on": "y", "condition": "u_n = 0"}])"});
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_NEAR(result.model.slices[0].mean(arma::vec{0.5, 0.3})[0], 1.0 / 11, 1e-7);
}

TEST(Notation, WhatIsRefusedShowsTheFormToWrite) {
  const std::map<std::string, std::string> faults{{"u'' = 1", "u_xx for u''"},
                                                  {"diff(u,x,2) = 1", "write u_xx"},
                                                  {"uy = u_xx", "is written u_y"},
                                                  {"(u*u_x)_x = 1", "d(u*u_x, x)"},
                                                  {"u(0) = 0", R"("condition": "u = 0")"},
                                                  {"T_y = T_xx", R"("fields": ["T"])"},
                                                  {"grad(u) = 0", "only inside div"},
                                                  {"div(u) = 0", "d(a, x) + d(b, y)"},
                                                  {"div(grad(u) + 1) = 0", "d(a, x) + d(b, y)"},
                                                  {"div(grad(u)*grad(u)) = 0", "scalar factors"},
                                                  {"div(d(grad(u), x)) = 0", "takes a scalar"},
                                                  {"u_xx = 0 < x < 1", "a < x and x < b"}};
  for (const auto& [equation, words] : faults) {
    const Names changes{"problem.equation=" + equation};
    EXPECT_THAT(message_of([&] { read_config(kNotationSquare, changes); }), HasSubstr(words));
  }
  EXPECT_THAT(message_of([] { read_config(kNotationSquare, {R"(problem.domain={"r": [1, 2]})"}); }),
              HasSubstr("d(r*u_r, r)/r"));
}

}  // namespace
}  // namespace nngp
