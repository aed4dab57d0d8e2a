// The policy on made-up histories, with no PDE.
#include "adapt/policy.h"

#include <algorithm>
#include <cmath>

#include "support/support.h"

namespace nngp {
namespace {

constexpr AdaptOptions kSteady{.tolerance = 1e-6, .most_points = 1e5, .near_target = 5};
constexpr AdaptOptions kMarched{
    .tolerance = 1e-6, .marched = true, .most_points = 1e5, .near_target = 5};

// A problem on a line whose error is `constant` / points^order.
struct MadeUp {
  double order;
  double constant;
  // Changes what a solve reports.
  std::function<void(SolveSummary&, double points)> twist = [](SolveSummary&, double) {};
};

struct Played {
  Verdict verdict;
  std::vector<SolveSummary> history;

  [[nodiscard]] long fine_solves() const {
    return std::ranges::count_if(history, &SolveSummary::is_fine);
  }
};

Played play(const MadeUp& made_up, const AdaptOptions& options) {
  std::vector<SolveSummary> history;
  double points = 20;
  bool at_limit = false;
  const auto error = [&] { return made_up.constant / std::pow(points, made_up.order); };
  for (;;) {
    const Action action = next_action(history, options);
    if (action.kind == Action::Kind::kStop) return {action.verdict, history};
    SolveSummary solve{action};
    if (action.remesh) {
      const double refinement = std::clamp(
          std::pow(error() / (action.remesh->aim * action.targets.local_error), 1.0 / 9), 1.0, 3.0);
      const double wanted = points * refinement / action.remesh->scale;
      solve.refused = wanted > action.remesh->most_points && !action.remesh->up_to_limit;
      if (!solve.refused) points = std::min(wanted, action.remesh->most_points);
      if (!solve.refused) at_limit = points < wanted;
    }
    solve.at_limit = at_limit;
    solve.local_error = solve.error = error();
    solve.work = solve.points = points;
    solve.operations = solve.refused ? 0 : points * (solve.is_fine() ? 2 : 1);
    if (!solve.refused) made_up.twist(solve, points);
    history.push_back(solve);
  }
}

TEST(Policy, VerifiesASmoothSolutionOnlyOnceItIsNearItsTarget) {
  const Played played = play({9, 1e12}, kSteady);
  EXPECT_EQ(played.verdict, Verdict::kConverged);
  EXPECT_TRUE(played.history.back().is_fine());
  EXPECT_LE(played.history.back().error, 1e-6);
  EXPECT_LE(played.fine_solves(), 2);
}

TEST(Policy, StopsRefiningOnceTheLocalErrorProvesToOverstate) {
  const MadeUp overstated{9, 1e12, [](SolveSummary& solve, double points) {
                            solve.error /= 1000;
                            solve.error_ratio = points > 20 && !solve.is_fine() ? 1e-3 : 0;
                          }};
  const Played played = play(overstated, kSteady);
  EXPECT_EQ(played.verdict, Verdict::kConverged);
  // By the local error alone it would be 5e-9 at most.
  EXPECT_GT(played.history.back().error, 1e-8);
}

TEST(Policy, NeverAcceptsALocalErrorThatTheComparisonContradicts) {
  const Played played =
      play({9, 1, [](SolveSummary& solve, double) { solve.error = 1e-3; }}, kSteady);
  EXPECT_EQ(played.verdict, Verdict::kSlowConvergence);
}

TEST(Policy, GivesUpEarlyAtALowOrderAndWidensItsEstimate) {
  const Played played = play({0.7, 1e-2}, kSteady);
  EXPECT_EQ(played.verdict, Verdict::kSlowConvergence);
  EXPECT_LT(played.history.back().work, kSteady.most_points);
  EXPECT_EQ(played.history.back().action.safety_factor, 3);
}

TEST(Policy, UsesAllThePointsThatItMayBeforeItBlamesTheLimit) {
  AdaptOptions options = kSteady;
  options.most_points = 70;
  const Played played = play({9, 1e12}, options);
  EXPECT_EQ(played.verdict, Verdict::kPointLimit);
  EXPECT_EQ(played.fine_solves(), 1);
  EXPECT_EQ(std::ranges::find_if(played.history, &SolveSummary::is_fine)->work, 70);
}

TEST(Policy, RefinesAfterAMarchThatItsPointsCouldNotFollow) {
  const auto unresolved = [](SolveSummary& solve, double points) {
    if (points < 500) solve.ending = {Ending::Outcome::kUnresolved, 0.3, false};
  };
  EXPECT_EQ(play({9, 1e24, unresolved}, kMarched).verdict, Verdict::kConverged);
}

TEST(Policy, StopsWhenTwoResolvedMarchesStickAtOneTime) {
  const auto stuck = [](SolveSummary& solve, double points) {
    solve.ending = {Ending::Outcome::kStuck, 0.3 + 1e-3 / points};
  };
  const Played played = play({9, 1e12, stuck}, kMarched);
  EXPECT_EQ(played.verdict, Verdict::kFailed);
  EXPECT_EQ(played.history.size(), 2);
  EXPECT_TRUE(failures_coincide(played.history, kMarched));
}

TEST(Policy, TightensOnlyTheStepsOfAnOde) {
  AdaptOptions options = kMarched;
  options.has_space = false;
  const auto by_steps = [](SolveSummary& solve, double) {
    solve.error = 1e4 * solve.action.step_tolerance;
  };
  const Played played = play({9, 0, by_steps}, options);
  EXPECT_EQ(played.verdict, Verdict::kConverged);
  EXPECT_TRUE(std::ranges::none_of(
      played.history, [](const SolveSummary& solve) { return solve.action.remesh.has_value(); }));
}

TEST(Policy, KeepsToItsBudgetOfWork) {
  AdaptOptions options = kSteady;
  options.budget = 2000;
  const Played played = play({4, 1e6}, options);
  EXPECT_EQ(played.verdict, Verdict::kWorkLimit);
  EXPECT_GE(played.fine_solves(), 1);
  double work = 0;
  for (const SolveSummary& solve : played.history) work += solve.operations;
  EXPECT_LE(work, options.budget);
}

TEST(Policy, AtAJumpItKeepsABudgetThatCouldNotReachTheTolerance) {
  // The local error falls as the points grow, and the error itself hardly does.
  const MadeUp jump{1, 0.5, [](SolveSummary& solve, double) { solve.error = 0.05; }};
  AdaptOptions options = kSteady;
  options.budget = 6000;
  const Played played = play(jump, options);
  EXPECT_EQ(played.verdict, Verdict::kWorkLimit);
  EXPECT_EQ(played.fine_solves(), 1);
}

TEST(Policy, OutOfTimeItSolvesOnlyUntilItCanCompare) {
  const Played played =
      play({9, 1e12, [](SolveSummary& solve, double) { solve.out_of_time = true; }}, kSteady);
  EXPECT_EQ(played.verdict, Verdict::kTimeLimit);
  EXPECT_EQ(played.history.size(), 2);
  EXPECT_EQ(played.fine_solves(), 1);
}

TEST(Policy, WithoutVerificationItMakesNoFineSolve) {
  AdaptOptions options = kSteady;
  options.verify = false;
  const Played played = play({9, 1e12}, options);
  EXPECT_EQ(played.verdict, Verdict::kConverged);
  EXPECT_EQ(played.fine_solves(), 0);
  EXPECT_EQ(play({0.5, 1e-2}, options).verdict, Verdict::kSlowConvergence);
}

TEST(Policy, EndsOnAnyHistoryAndConvergesOnlyWithinTheTolerance) {
  Random random(0, Stream::kNoise);
  const auto erratic = [&](SolveSummary& solve, double) {
    solve.local_error = std::pow(1e-9, random.uniform());
    solve.error = std::pow(1e-7, random.uniform());
    if (random.uniform() < 0.2)
      solve.ending = {Ending::Outcome::kStuck, random.uniform(), random.uniform() < 0.5};
  };
  for (int trial = 0; trial < 300; ++trial) {
    const Played played = play({9, 1e12, erratic}, trial % 2 == 0 ? kSteady : kMarched);
    const SolveSummary& last = played.history.back();
    EXPECT_EQ(played.verdict == Verdict::kConverged,
              last.is_fine() && last.succeeded() && last.error <= 1e-6);
  }
}

}  // namespace
}  // namespace nngp
