#include "adapt/failure.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "adapt/policy.h"
#include "adapt/structural_index.h"
#include "base/error.h"

namespace nngp::inline adapt {
namespace {

// A march that ran out of time is solved again, twice, up to this share of its way. That takes
// about as long once more.
constexpr double kHastyShare = 0.25;

// Unresolved marches overrun a shock on their first points, and on their last may go unstable well
// before it. So this is the latest stop of the later half.
const SolveSummary& latest_unresolved(const std::vector<const SolveSummary*>& unresolved) {
  return *std::ranges::max(std::span(unresolved).subspan(unresolved.size() / 2), {},
                           [](const SolveSummary* solve) { return solve->ending.reached; });
}

// "u at x = 0.5", or less where less is known.
std::string describe(const FirstOrderSystem& pde, const Site& site) {
  if (site.point.empty() || pde.axes.empty()) return site.name;
  return fmt::format(
      "{} at {}", site.name,
      pde.describe_place(arma::vec(site.point)(arma::conv_to<arma::uvec>::from(pde.axes))));
}

std::string why_stuck(const FirstOrderSystem& pde, const Ending& ending) {
  const std::string site = describe(pde, ending.site);
  if (const std::optional<HighIndex> high = high_index_of(pde)) return high->describe();
  if (ending.sign == Ending::Sign::kNotFinite)
    return fmt::format(
        "the solution leaves the domain of {}, which is then not finite; guard its argument, as "
        "with max(u, 0), or end sooner",
        site);
  if (ending.sign == Ending::Sign::kPole)
    return fmt::format(
        "the solution reaches a pole of {}, where a denominator vanishes; end sooner", site);
  return fmt::format("{}the cause is not known; check the signs and the conditions, or end sooner",
                     site.empty() ? "" : fmt::format("its error is largest in {}, and ", site));
}

}  // namespace

std::optional<HighIndex> high_index_of(const FirstOrderSystem& pde) {
  const std::optional<StructuralIndex> found =
      pde.axes.empty() ? structural_index(pde) : std::nullopt;
  if (!found || found->index < 2) return std::nullopt;
  return HighIndex{found->index, pde.fields[found->constraint].key};
}

const SolveSummary& last_failure(SolveHistory history) {
  return *std::find_if(history.rbegin(), history.rend(), std::mem_fn(&SolveSummary::failed));
}

std::string diagnose_steady(const FirstOrderSystem& pde, double added_share) {
  if (pde.is_linear())
    return "the equations are singular, so they have no solution or many; look for a missing "
           "condition, or for a resonance";
  constexpr double kNegligibleShare = 0.01;  // it would not show in the message below
  if (std::isinf(added_share) || added_share < kNegligibleShare)
    return "Newton's method did not converge, from the guess or by continuation, and the cause is "
           "not known. The equation may have no solution; if it has, give a closer problem.guess";
  return fmt::format(
      "Newton's method did not converge. Continuation found solutions while the highest "
      "derivatives were at least {:.3g} times as large as stated, and their branch ends there, as "
      "at a fold. The equation may have no solution; if it has, give a closer problem.guess",
      1 + added_share);
}

Failure diagnose_march(const FirstOrderSystem& pde, SolveHistory history,
                       const AdaptOptions& options) {
  const SolveSummary& last = last_failure(history);
  const Ending& ending = last.ending;
  const auto when = [&](double time) {
    return fmt::format("{} = {:.4g}", pde.problem.coordinate_name(pde.time), time);
  };
  const std::string site = describe(pde, ending.site);
  std::vector<const SolveSummary*> unresolved;
  for (const SolveSummary& solve : history) {
    if (solve.failed() && !solve.ending.resolved) unresolved.push_back(&solve);
  }
  if (ending.outcome == Ending::Outcome::kOutOfTime)
    return {fmt::format(
                "the march reached only {} within solver.max_seconds; raise that, or end sooner",
                when(ending.reached)),
            std::lerp(pde.start_time(), ending.reached, kHastyShare)};
  if (ending.outcome == Ending::Outcome::kPileUp)
    return {fmt::format("{} piles up at {}: it acts ever more often, as when a ball comes to rest. "
                        "End before that, or add an event that stops the motion",
                        site, when(ending.reached)),
            ending.reached};
  if (ending.blows_up && failures_coincide(history, options))
    return {fmt::format("the solution blows up near {}; it is largest in {}. End before that",
                        when(ending.reached), site),
            ending.reached};
  if (ending.sign == Ending::Sign::kChatter)
    return {fmt::format("a switch in {} chatters at {}: each of its branches drives the solution "
                        "to the other. Smooth it, as with tanh",
                        site, when(ending.reached)),
            ending.reached};
  // Marches that finer and finer points could not follow may also use up the work.
  if (!ending.resolved ||
      (ending.outcome == Ending::Outcome::kTooLong && 2 * unresolved.size() > history.size())) {
    const Ending& latest = latest_unresolved(unresolved).ending;
    return {
        fmt::format("no step meets the tolerance past {}: there {} steepens beyond what {} "
                    "refinements of the points can follow, as at a shock or in an ill-posed "
                    "problem; add a diffusion, check the signs and the conditions, or end sooner",
                    when(latest.reached), describe(pde, latest.site), unresolved.size() - 1),
        latest.reached};
  }
  if (ending.outcome == Ending::Outcome::kTooLong && !high_index_of(pde))
    return {fmt::format("the march took {} steps to reach {}, and would need more work than "
                        "solver.max_points allows; raise that or solver.tolerance, or end sooner",
                        last.steps, when(ending.reached)),
            ending.reached};
  return {fmt::format("no step meets the tolerance past {}: {}", when(ending.reached),
                      why_stuck(pde, ending)),
          ending.reached};
}

std::string describe_briefly(const Ending& ending) {
  if (ending.outcome == Ending::Outcome::kNoSolution) return "Newton's method does not converge";
  return ending.resolved
             ? fmt::format("the march stops at {:.4g}", ending.reached)
             : fmt::format("the points cannot follow the solution past {:.4g}", ending.reached);
}

}  // namespace nngp::inline adapt
