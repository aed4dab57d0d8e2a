#include "adapt/failure.h"

#include <algorithm>
#include <vector>

#include "adapt/policy.h"
#include "base/error.h"

namespace nngp::inline adapt {
namespace {

// Unresolved marches overrun a shock on their first points, and on their last may go unstable well
// before it. So this is the latest stop of the later half.
double time_of_shock(SolveHistory history) {
  std::vector<double> stops;
  for (const SolveSummary& solve : history) {
    if (solve.failed()) stops.push_back(solve.ending.reached);
  }
  return std::ranges::max(std::span(stops).subspan(stops.size() / 2));
}

}  // namespace

const SolveSummary& last_failure(SolveHistory history) {
  return *std::find_if(history.rbegin(), history.rend(), std::mem_fn(&SolveSummary::failed));
}

Failure diagnose_failure(const FirstOrderSystem& pde, SolveHistory history,
                         const AdaptOptions& options) {
  if (!pde.marched())
    return {pde.is_linear()
                ? "the equations are singular, so they have no solution or many; look for a "
                  "missing condition, or for a resonance"
                : "Newton's method did not converge, from the guess or by pseudo-transient "
                  "continuation. "
                  "The equation may have no solution; if it has, give a closer problem.guess"};
  const Ending& ending = last_failure(history).ending;
  const bool blows_up = ending.blows_up && failures_coincide(history, options);
  const double reached = ending.resolved || blows_up ? ending.reached : time_of_shock(history);
  const std::string when =
      fmt::format("{} = {:.4g}", pde.problem.coordinate_name(pde.time), reached);
  if (blows_up)
    return {fmt::format("the solution blows up near {}; end before that", when), reached};
  if (ending.outcome == Ending::Outcome::kTooLong)
    return {
        fmt::format(
            "the march took {} steps to reach {}, and would need far more; smooth any switch that "
            "chatters, end sooner, or raise solver.tolerance, or solver.max_points for more work",
            last_failure(history).steps, when),
        reached};
  return {
      fmt::format(
          "no step meets the tolerance past {}. The solution may form a shock or a pole there or "
          "leave the range of its formulas, or the problem may be ill-posed; check its signs and "
          "conditions, or end sooner",
          when),
      reached};
}

std::string describe_briefly(const Ending& ending) {
  if (ending.outcome == Ending::Outcome::kNoSolution) return "Newton's method does not converge";
  return ending.resolved
             ? fmt::format("the march stops at {:.4g}", ending.reached)
             : fmt::format("the points cannot follow the solution past {:.4g}", ending.reached);
}

}  // namespace nngp::inline adapt
