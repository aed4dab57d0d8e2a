// Events, against closed forms.
#include <cmath>
#include <numbers>

#include "support/support.h"

namespace nngp {
namespace {

constexpr const char* kBall =
    R"json({"problem": {"type": "pde", "fields": ["h"], "constants": {"floor_at": 0, "keeps": 0.8},
  "equation": "h_tt = -2", "initial": {"h": "floor_at + 1", "h_t": 0},
  "events": [{"when": "h < floor_at", "set": {"h_t": "-keeps*h_t"}}]}, "time": {"end": 6}})json";

void expect_last_value(const Result& result, const std::string& field, double truth) {
  EXPECT_THAT(result.warnings, IsEmpty());
  const auto found = std::find_if(result.predictions.rbegin(), result.predictions.rend(),
                                  [&](const Prediction& one) { return one.quantity == field; });
  ASSERT_NE(found, result.predictions.rend());
  EXPECT_NEAR(found->mean[0], truth, 1e-6 * std::abs(truth));
  EXPECT_NEAR(found->mean[0], truth, 2 * found->std[0]);
}

void expect_event_times(const Result& result, const List& times) {
  ASSERT_EQ(result.events.size(), times.size());
  for (size_t k = 0; k < times.size(); ++k) {
    EXPECT_NEAR(result.events[k].time, times[k], 1e-6 * times.back()) << k;
    EXPECT_NEAR(result.events[k].time, times[k], 2 * result.events[k].std) << k;
  }
}

TEST(ResetEvents, DosesAddUpAndATimeOfOneHasTheValueBeforeIt) {
  const auto one_dose = [](double since) {
    return 15 / 1.4 * (std::exp(-0.1 * since) - std::exp(-1.5 * since));
  };
  const Result result = solve_config("totals/doses");
  expect_last_value(result, "c", one_dose(30) + one_dose(18) + one_dose(6));
  expect_event_times(result, {0, 12, 24});
  const arma::vec gut = result.model.slices[0].mean(arma::rowvec{0, 12, 12 + 1e-9});
  EXPECT_TRUE(arma::approx_equal(gut, arma::vec{100, 0, 100}, "absdiff", 1e-4)) << gut;
  expect_event_times(solve_config("totals/doses", {"time.end=20"}), {0, 12});
}

TEST(ResetEvents, AThermostatSwitchesAtItsThresholds) {
  const double first = std::log(15.0 / 9);
  const double period = std::log(11.0 / 9);
  expect_last_value(solve_config("totals/thermostat"), "T",
                    10 + 11 * std::exp(first + 2 * period - 1));
  List times;
  for (int k = 0; first + k * period < 40; ++k) times.push_back(first + k * period);
  const Result longer = solve_config("totals/thermostat", {"time.end=40"});
  EXPECT_THAT(longer.warnings, IsEmpty());
  expect_event_times(longer, times);
}

TEST(ResetEvents, ABallBouncesAndItsComingToRestEndsTheMarch) {
  expect_event_times(solve_config(kBall), {1, 2.6, 3.88, 4.904, 5.7232});
  for (const double keeps : {0.02, 0.5, 0.9}) {
    for (const double level : {0, 3}) {
      const Result result =
          solve_config(kBall, {"time.end=30", fmt::format("problem.constants.keeps={}", keeps),
                               fmt::format("problem.constants.floor_at={}", level)});
      EXPECT_THAT(result.failure, HasSubstr(fmt::format("problem.events[0] piles up at t = {:.4g}",
                                                        (1 + keeps) / (1 - keeps))));
      EXPECT_GT(result.curve[0].mean.min(), level - 1e-6);
    }
  }
}

TEST(ResetEvents, NarrowWindowsTimesAndChainsAreAllFound) {
  const Result result = solve_config(R"json({"problem": {"type": "pde", "fields": ["x", "n"],
    "equation": ["x_t = 1", "n_t = 0"], "initial": {"x": 0, "n": 0},
    "events": [{"when": "abs(x - 1.234) < 1e-6", "set": {"n": "n + 1"}},
               {"when": "mod(t, 2) > 1.5 and not x > 5", "set": {"n": "n + 10"}},
               {"when": "n > 15", "set": {"n": "n + 100"}}, {"when": "x > 7 || x < -1"}]},
    "time": {"end": 10, "report": [7, 10]}})json");
  expect_event_times(result, {1.234 - 1e-6, 1.5, 3.5, 3.5, 7});
  expect_last_value(result, "n", 121);
}

// The mean decays as exp(-t), and is doubled each time it has halved.
TEST(ResetEvents, ATotalTriggersTheResetOfAField) {
  const Result result = solve_config(R"json({"problem": {"type": "pde", "domain": {"x": [0, "pi"]},
    "totals": {"mass": {"integral": "u"}}, "equation": "u_t = u_xx", "initial": "sin(x)",
    "exact": "4*exp(-t)*sin(x)", "boundary": [{"on": "x", "condition": "u = 0"}],
    "events": [{"when": "mass < 1", "set": {"u": "2*u"}}]}, "time": {"end": 2}})json");
  expect_within(result, 1e-6);
  expect_event_times(result, {std::numbers::ln2, 2 * std::numbers::ln2});
}

TEST(ResetEvents, SayWhatIsWrong) {
  const std::map<std::string, std::string> faults{
      {R"([{"when": "bath == 1"}])", "it must be an inequality"},
      {R"([{"when": "u > 1"}])", "test one of problem.totals"},
      {R"([{"when": "bath_t > 1"}])", "cannot read a rate"},
      {R"([{"at": [1], "set": {"held": 0}}])", "no field whose rate"},
      {R"([{"at": [1], "set": {"bath": "u"}}])", "this is a scalar"},
      {R"([{"at": [-1]}])", "before the start"},
      {R"([{"set": {"bath": 1}}])", R"(either this or "at")"}};
  for (const auto& [events, words] : faults) {
    const Names changes{"problem.events=" + events};
    EXPECT_THAT(message_of([&] { solve_config("totals/bath", changes); }), HasSubstr(words));
  }
}

TEST(Events, AStartOnTheThresholdTurnsTheTestTrue) {
  const Result result =
      solve_config(kBall, {"problem.initial.h=0", "problem.initial.h_t=-5", "time.end=1"});
  EXPECT_EQ(result.events.size(), 1);
  expect_last_value(result, "", 4 - 1);
}

TEST(Events, OneAtTheStartReadsAlgebraicFieldsAndTriggersAnother) {
  const Result result = solve_config(
      R"json({"problem": {"type": "pde", "fields": ["u", "v", "n"], "equation": ["u_t = 0", "v = 2*u", "n_t = 0"],
      "initial": {"u": 1, "n": 0}, "events": [{"at": 0, "set": {"u": "u + v"}}, {"when": "v > 5", "set": {"n": "n + 1"}}]},
      "time": {"end": 1}})json");
  expect_last_value(result, "u", 3);
  expect_last_value(result, "n", 1);
}

}  // namespace
}  // namespace nngp
