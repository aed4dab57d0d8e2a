// Random problems of the kinds on which two solves could make the same mistake. Each has a truth in
// closed form, or no solution.
#include <cmath>
#include <cstdint>

#include "base/random.h"
#include "config/json.h"
#include "stencil/random_formulas.h"
#include "support/support.h"

namespace nngp {
namespace {

struct Trap {
  Json config;
  bool solvable = true;
};

class TrapMaker : RandomChoices {
 public:
  explicit TrapMaker(std::uint64_t seed) : RandomChoices(seed) {}

  // A heat capacity with a latent heat over a narrow window of u, under a steady source of 1. The
  // enthalpy is then t.
  Trap window() {
    const double middle = between(30, 70);
    const double width = decades(-4, 0);
    const double latent = between(5, 60);
    const Names shapes{"(u > m - w/2)*(u < m + w/2)",
                       "if(abs(u - m) < w/2, 1, 0)",
                       "(sign(u - m + w/2) - sign(u - m - w/2))/2",
                       "(floor((u - m)/100) > floor((u - m - w)/100))",
                       "exp(-((u - m)/w)^2)/sqrt(pi)",
                       "sech((u - m)/w)^2/2",
                       "w^3/(w^2 + (u - m)^2)^1.5/2"};
    const double last = middle + between(15, 30);
    const int shape = pick(7);
    // Only the last shape has tails that reach the ends.
    const auto tail = [&](double distance) {
      return shape < 6 ? 0 : (1 - distance / std::hypot(distance, width)) / 2;
    };
    Json problem{{"constants", {{"m", middle}, {"w", width}, {"L", latent}}},
                 {"initial", 10},
                 {"exact", fmt::format("{}", last)}};
    const bool in_space = pick(5) == 0;
    const std::string capacity = fmt::format("(1 + L/w*{})", shapes[shape]);
    const std::string source = in_space ? "(1 + u_xx)" : "1";
    problem["equation"] = pick(2) == 0 ? fmt::format("{}*u_t = {}", capacity, source)
                                       : fmt::format("u_t = {}/{}", source, capacity);
    if (in_space) {
      problem["domain"]["x"] = {0, 1};
      problem["boundary"].push_back({{"on", "all"}, {"condition", "u_n = 0"}});
    }
    return {config_of(problem, last - 10 + latent * (1 - tail(middle - 10) - tail(last - middle)))};
  }

  // Uptake that saturates. The truth comes near its pole at u = -K, beyond which lie other
  // solutions.
  Trap rational() {
    const double saturation = decades(-3, -0.5);
    const bool marched = pick(5) == 0;
    const std::string terms = fmt::format(
        "@_xx{}{} - V*@/(K + @)", pick(2) == 0 ? " + 2/x*@_x" : "", marched ? " - @_t" : "");
    Json problem{
        {"domain", {{"x", {0, 1}}}},
        {"constants", {{"K", saturation}, {"V", decades(0, 2)}}},
        {"exact", fmt::format("exp({}*(x^2 - 1){})", -std::log(saturation) + between(-1, 2),
                              marched ? "*t" : "")},
        {"equation", balanced(terms)}};
    if (marched) problem["initial"] = 1;
    problem["boundary"] = {{{"on", "x_min"}, {"condition", "u_x = 0"}},
                           {{"on", "x_max"}, {"condition", "u = 1"}}};
    return {config_of(problem, marched ? 1 : 0)};
  }

  // Three conditions on an equation of second order. Half of the time one of them is wrong.
  Trap surplus() {
    const bool marched = pick(3) == 0;
    const bool solvable = pick(2) == 0;
    Json problem{{"domain", {{"x", {0, 1}}}},
                 {"exact", fmt::format("2 + sin({}*x + {}{})", between(1, 5), between(0, 6),
                                       marched ? " + t" : "")},
                 {"equation",
                  balanced(fmt::format("@_xx - {}*@{}", between(0, 3), marched ? " - @_t" : ""))}};
    if (marched) problem["initial"] = "exact";
    const Names kinds{"@", "@_x", "@_n + 2*@"};
    const int first = pick(3);
    Names conditions{balanced(kinds[first]), balanced(kinds[(first + 1) % 3]), balanced("@")};
    if (!solvable) conditions[pick(3)] += fmt::format(" + {}", decades(-1.5, 1));
    const bool at_lower = pick(2) == 0;
    for (int k = 0; k < 3; ++k)
      problem["boundary"].push_back(
          {{"on", (k < 2) == at_lower ? "x_min" : "x_max"}, {"condition", conditions[k]}});
    Json config = config_of(problem, marched ? 0.5 : 0);
    config["solver"]["tolerance"] = decades(-8, -5);
    return {config, solvable};
  }

  // With no guess. Only the shock's formulas show where its layer is.
  Trap layer() {
    const std::vector<std::pair<std::string, std::string>> kinds{
        {"e*u_xx + u*u_x = 0", "a*tanh(a*x/(2*e) + s)"},
        {"e*u_xx - u_x = -a", "a*x + s*exp((x - 1)/e)"},
        {"e^2*u_xx = sinh(u)", "2*log((1 + s*exp(-x/e))/(1 - s*exp(-x/e)))"},
        {balanced("e*@_xx + @*@_x - @"), "x - s + a*tanh(a*(x - s)/(2*e))"}};
    const auto& [equation, truth] = kinds[pick(4)];
    Json problem{
        {"domain", {{"x", {0, 1}}}},
        {"constants", {{"e", decades(-5, -2)}, {"a", between(0.5, 2)}, {"s", between(0.2, 0.8)}}},
        {"equation", equation},
        {"exact", truth}};
    problem["boundary"].push_back({{"on", "all"}, {"condition", "u = exact"}});
    return {config_of(problem, 0)};
  }

 private:
  // Steady if `end` is 0.
  Json config_of(Json problem, double end) {
    problem["type"] = "pde";
    Json config{{"problem", problem}, {"solver", {{"tolerance", decades(-7, -3)}}}};
    if (end > 0) config["time"] = {{"end", end}, {"report", {end}}};
    return config;
  }
};

void expect_no_shared_mistake(Trap (TrapMaker::*kind)(), int problems) {
  int solvable = 0;
  Names unsolved;
  for (int seed = 0; seed < problems; ++seed) {
    const Trap trap = (TrapMaker(seed).*kind)();
    SCOPED_TRACE(trap.config.dump());
    Result result;
    std::string said = message_of<Error>([&] { result = solve_config(trap.config.dump()); });
    said += join(texts_of(result.warnings)) + result.failure;
    if (!trap.solvable) {
      EXPECT_THAT(said, HasSubstr("problem.boundary"));
      continue;
    }
    ++solvable;
    if (!said.empty()) {
      unsolved.push_back(trap.config.dump() + " " + said + "\n");
      continue;
    }
    EXPECT_LE(score(result.predictions.back()).rel_l2,
              10 * trap.config["solver"]["tolerance"].get<double>());
  }
  EXPECT_LE(count_of(unsolved), 0.05 * solvable) << join(unsolved);
}

TEST(SharedMistakes, AFewOfEachKind) {
  for (const auto kind :
       {&TrapMaker::window, &TrapMaker::rational, &TrapMaker::surplus, &TrapMaker::layer})
    expect_no_shared_mistake(kind, 4);
}
TEST(SharedMistakes, SlowNarrowWindows) { expect_no_shared_mistake(&TrapMaker::window, 130); }
TEST(SharedMistakes, SlowRationalReactions) { expect_no_shared_mistake(&TrapMaker::rational, 130); }
TEST(SharedMistakes, SlowSurplusConditions) { expect_no_shared_mistake(&TrapMaker::surplus, 130); }
TEST(SharedMistakes, SlowThinLayers) { expect_no_shared_mistake(&TrapMaker::layer, 130); }

TEST(SharedMistakes, AShortPulseCountsWhereverItStarts) {
  Random random(0, Stream::kPoints);
  for (int trial = 0; trial < 12; ++trial) {
    const double start = 47 * random.uniform();
    const double end = start + 48 * std::pow(1e-8, trial % 2 == 0 ? 1 : random.uniform() / 2 + 0.5);
    const double dose = -std::expm1(-0.15 * (end - start)) / (0.15 * (end - start));
    const std::string config = fmt::format(
        R"json({{"problem": {{"type": "pde", "equation": "u_t = (t > {0})*(t < {1})/{2} - 0.15*u",
          "initial": 0, "exact": "{3}"}}, "time": {{"end": 48, "report": [48]}}}})json",
        start, end, end - start, dose * std::exp(-0.15 * (48 - end)));
    SCOPED_TRACE(config);
    expect_within(solve_config(config), 1e-6);
  }
}

}  // namespace
}  // namespace nngp
