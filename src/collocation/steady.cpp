#include "collocation/steady.h"

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/process/progress.h"
#include "collocation/band.h"
#include "collocation/trainer.h"
#include "problem/answer/generated.h"
#include "problem/placement.h"

namespace nngp::inline collocation {
namespace {

// Newton's method has all but converged after the first, so the rows soon stop changing.
constexpr int kTrainingTurns = 4;
// The first pass finds a layer, and the second its width.
constexpr int kAdaptivePasses = 2;
// Above this ten fresh starts take many seconds, so further points reuse the hyperparameters.
constexpr int kMostRowsForFreshStarts = 500;
// Enough for a root mean square to within a tenth.
constexpr int kBandProbes = 500;

class SteadySolver {
 public:
  SteadySolver(const Problem& problem, const Settings& settings, const KernelSpec& kernel)
      : problem_(problem), settings_(settings), pde_(problem, settings), gp_(settings.gp) {
    gp_.kernel = kernel;
  }

  // The paper's steady solve is the first two statements: condition one GP on the boundary values
  // and the equation, at the most likely hyperparameters. The loop moves or adds points, if asked
  // to.
  Result run() {
    PointCounts counts = settings_.points.counts;
    Solution latest = solve({pde_, counts, plain_points(counts.interior)}, nullptr, {});
    Solution best = latest;
    bool best_is_adapted = false;
    const int moves = settings_.points.sampling == Sampling::kAdaptive ? kAdaptivePasses : 0;
    for (int pass = 0; pass < moves + settings_.points.refinements; ++pass) {
      if (pass >= moves) {
        if (best.residual() <= wanted_residual()) break;
        counts = scaled_counts(counts, problem_.space.dimension(), 2);
        note(fmt::format("refining to {} interior points", counts.interior));
      }
      const Adaptation adapted =
          adapt_points(problem_, gp_.kernel, counts.interior, latest.u(), latest.system.interior());
      latest = solve({pde_, counts, adapted.points}, &latest, adapted.steepest);
      best_is_adapted |= latest.residual() < best.residual();
      best = better(std::move(best), latest);
    }
    return report(best, best_is_adapted);
  }

 private:
  // More work is worth its cost above this residual. A line's points are cheap.
  [[nodiscard]] double wanted_residual() const {
    return problem_.space.dimension() == 1 ? kGoodResidual / 100 : kGoodResidual;
  }

  [[nodiscard]] arma::mat plain_points(int count) const {
    Random random(settings_.seed, Stream::kPoints);
    return interior_points(problem_.space, count, settings_.points.sampling, random);
  }

  [[nodiscard]] Search search_after(const Solution* before, const PdeSystem& system,
                                    const arma::vec& steepest) const {
    Search search{.options = settings_.training, .steepest = steepest, .turns = kTrainingTurns};
    if (before == nullptr) return search;
    search.known = before->theta();
    const bool costly = before->system.counts().interior != system.counts().interior &&
                        count_rows(system.observations()) > kMostRowsForFreshStarts;
    return costly ? search.warm(search.known, kWarmEvaluations) : search;
  }

  // On one set of points, helped by the solution on the last, if there is one.
  Solution solve(PdeSystem system, const Solution* before, const arma::vec& steepest) {
    Sampler guess;
    if (!system.linear()) {
      guess = before != nullptr && before->converged ? before->u() : first_guess(system);
      system.linearise_about(guess);
    }
    GpOptions strict = gp_;
    if (settings_.exact_conditions)
      strict.exact_roles = {Role::kBoundary, Role::kInitial, Role::kEquation};
    Search search = search_after(before, system, steepest);
    Solution found = verified(trainer_.solve(std::move(system), strict, search));
    if (found.residual() <= wanted_residual() || !settings_.tune_on_residual ||
        settings_.training.max_evaluations == 0)
      return found;
    if (search.known.empty()) search.known = found.theta();
    return trainer_.tune(found, found.converged || !guess ? found.u() : guess, gp_, search);
  }

  // The second solve is a linear one, at finer points of the same kind.
  [[nodiscard]] Slice with_error_estimate(const Solution& solution, bool adapted) const {
    const Sampler u = solution.u();
    const Observations finer = finer_rows(
        solution.system, u, adapted ? adapted_to(solution.system, gp_.kernel, u) : [&](int count) {
          return plain_points(count);
        });
    Slice slice{0, solution.posterior,
                std::make_shared<Posterior>(make_dataset(finer, problem_.space, solution.gp),
                                            solution.theta())};
    const arma::mat probes = probe_points(problem_.space, kBandProbes);
    const Moments own = solution.posterior->moments(probes);
    slice.estimate = estimate_error({own.std, slice.differences(probes, own.mean)});
    return slice;
  }

  Result report(const Solution& solution, bool adapted) {
    if (!solution.verification) {
      throw NumericalError(
          "Newton's method did not converge. The equation may have no solution; if it has, give a "
          "closer problem.guess, or raise points.interior");
    }
    Result result;
    result.model.slices.push_back(settings_.error_estimate == Estimate::kSecondSolve
                                      ? with_error_estimate(solution, adapted)
                                      : Slice{0, solution.posterior});
    result.trainings = trainer_.take_records();
    result.observations.push_back({0, solution.blocks});
    result.kernel = gp_.kernel;
    result.rows = solution.posterior->size();
    result.nlml = solution.nlml;
    result.residual = solution.residual();
    if (!solution.verification->resolved())
      result.warnings.push_back(solution.verification->warning(problem_));
    return result;
  }

  const Problem& problem_;
  const Settings& settings_;
  Pde pde_;
  GpOptions gp_;
  Trainer trainer_;
};

// The residual decides, for the reason that it does within one solve.
Result solve_with_best_kernel(const Problem& problem, const Settings& settings) {
  Result best;
  const auto judge = [&](const KernelTrial& candidate) {
    Result result = SteadySolver(problem, settings, candidate.kernel).run();
    KernelTrial trial{candidate.kernel, result.rows, result.nlml, result.residual};
    for (TrainingRecord& record : std::exchange(result.trainings, {}))
      trial.trainings.push_back(std::move(record.training));
    if (std::isnan(best.residual) || result.residual < best.residual) best = std::move(result);
    return trial;
  };
  const std::vector<KernelTrial> candidates =
      candidate_kernels(settings.gp.kernel, problem.order());
  std::vector<KernelTrial> ranked =
      rank_kernels(candidates, count_of(candidates), Judging::kInTurn, judge);
  best.adopt(std::move(ranked));
  return best;
}

}  // namespace

Result solve_steady(const Problem& problem, const Settings& settings) {
  Result result = settings.choose_kernel
                      ? solve_with_best_kernel(problem, settings)
                      : SteadySolver(problem, settings, settings.gp.kernel).run();
  result.predictions.push_back(predict_at(problem, settings.points, result.model.slices[0],
                                          test_points(problem, settings.points)));
  return result;
}

}  // namespace nngp::inline collocation
