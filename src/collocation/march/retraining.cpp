#include "collocation/march/retraining.h"

#include <algorithm>

namespace nngp::inline collocation {
namespace {

// Per row. A warm start whose NLML has risen this much is stuck in an optimum that has gone bad.
constexpr double kStuckLikelihood = 1;
// A march that is barely resolved can go unstable within a few steps. So above this residual every
// step is verified, and one that has it grow this much is trained too.
constexpr double kWatchedResidual = kGoodResidual / 10;
constexpr double kResidualGrowth = 2;

}  // namespace

Retraining::Retraining(const Problem& problem, const Settings& settings)
    : settings_(settings), gp_(settings.gp) {
  if (settings.exact_conditions) gp_.exact_roles = {Role::kBoundary};
  // A fixed noise is that of the start or the measurements, if there are any, and not of the steps.
  if (gp_.noise_std && (problem.noise_std > 0 || problem.samples.size() > 0)) gp_.noise_std = 0;
}

bool Retraining::may_tune() const {
  return settings_.tune_on_residual && settings_.training.max_evaluations > 0 &&
         gp_.noise_std.value_or(0) == 0;
}

Search Retraining::fresh_search(const arma::vec& steepest) const {
  return {.options = settings_.training, .known = theta_, .steepest = steepest};
}

Search Retraining::warm_search() const {
  return fresh_search({}).warm(
      theta_, settings_.time.retrain_evaluations.value_or(settings_.training.max_evaluations));
}

arma::vec Retraining::most_likely(Trainer& trainer, const PdeSystem& system, const Search& search) {
  const Attempt best = trainer.most_likely(system, gp_, search);
  const double nlml = best.loss / best.rows;
  lowest_nlml_ = search.fresh ? nlml : std::min(lowest_nlml_, nlml);
  if (!settings_.time.restart || nlml <= lowest_nlml_ + kStuckLikelihood) return best.theta;
  return most_likely(
      trainer, system,
      {.options = settings_.training, .known = best.theta, .steepest = search.steepest});
}

// Tries the last step's hyperparameters, and then tunes them on the residual.
Solution Retraining::lower_residual(Trainer& trainer, const PdeSystem& system,
                                    const arma::vec& steepest, Solution likely) const {
  const bool unresolved = likely.residual() > kResolvedResidual;
  Solution best = std::move(likely);
  if (unresolved && !theta_.empty())
    best = better(std::move(best), verified(solve_by_newton(system, gp_, theta_)));
  if (!best.converged) return best;
  // Fresh starts are costly, so they are for the step at which the likelihood first fails.
  Search search = fresh_search(steepest);
  search.known = best.theta();
  const bool newly_failed = theta_.empty() || (unresolved && likely_residual_ <= kGoodResidual);
  return trainer.tune(best, best.u(), gp_, newly_failed ? search : warm_search());
}

Solution Retraining::train_and_solve(Trainer& trainer, const PdeSystem& system,
                                     const arma::vec& steepest, bool afresh) {
  Search search = afresh ? fresh_search(steepest) : warm_search();
  search.steepest = steepest;
  Solution solution = solve_by_newton(system, gp_, most_likely(trainer, system, search));
  if (may_tune()) {
    solution = verified(std::move(solution));
    const double likely = solution.residual();
    if (likely > kGoodResidual)
      solution = lower_residual(trainer, system, steepest, std::move(solution));
    likely_residual_ = likely;
    kept_residual_ = solution.residual();
    if (kept_residual_ < likely) lowest_nlml_ = kInfinity;
  }
  theta_ = solution.theta();
  return solution;
}

bool Retraining::resolves(Trainer& trainer, const PdeSystem& system, const arma::vec& steepest) {
  const arma::vec theta = most_likely(trainer, system, fresh_search(steepest));
  const bool resolved = verified(solve_by_newton(system, gp_, theta)).residual() <= kGoodResidual;
  if (resolved) theta_ = theta;
  return resolved;
}

Solution Retraining::solve(Trainer& trainer, const PdeSystem& system, const arma::vec& steepest,
                           bool due) {
  if (theta_.empty()) return solve_afresh(trainer, system, steepest);
  if (gp_.kernel.learned_center && !steepest.empty() && settings_.training.max_evaluations > 0)
    theta_ = recentered(make_dataset(system.observations(), system.problem().space, gp_), theta_,
                        steepest);
  if (!due) {
    Solution held = solve_by_newton(system, gp_, theta_);
    if (kept_residual_ <= kWatchedResidual) return held;
    held = verified(std::move(held));
    if (held.residual() <= std::max(kGoodResidual, kResidualGrowth * kept_residual_)) return held;
  }
  return train_and_solve(trainer, system, steepest, false);
}

Solution Retraining::solve_afresh(Trainer& trainer, const PdeSystem& system,
                                  const arma::vec& steepest) {
  return train_and_solve(trainer, system, steepest, true);
}

}  // namespace nngp::inline collocation
