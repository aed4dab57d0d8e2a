#include "collocation/newton.h"

#include <algorithm>
#include <cmath>

#include "base/process/interrupt.h"
#include "gp/search_space.h"
#include "problem/answer/generated.h"

namespace nngp::inline collocation {
namespace {

// A damped descent that is slower, or needs shorter steps, is not near any solution.
constexpr int kMostIterations = 40;
constexpr double kShortestStep = 1.0 / 1024;
// Of the spread of u. The first is the goal; the second will do once rounding stops the descent.
constexpr double kNewtonTolerance = 1e-11;
constexpr double kLooseNewtonTolerance = 1e-6;

// The line from the nonlinear parts' states to those of a linear solve.
class NewtonStep {
 public:
  NewtonStep(PdeSystem& system, const Sampler& solved) {
    for (Collocation& part : system.parts()) {
      if (part.residual().linear) continue;
      parts_.push_back(&part);
      targets_.push_back(part.variables_of(solved));
    }
  }

  // The root mean square shortfall after this share of the step; infinite where F is undefined.
  [[nodiscard]] double shortfall(double share) const {
    arma::vec all;
    for (size_t i = 0; i < parts_.size(); ++i) {
      all = arma::join_cols(all, parts_[i]->shortfall(trial(i, share), targets_[i]));
    }
    return all.is_finite() ? root_mean_square(all) : kInfinity;
  }

  // The longest of 1, 1/2, 1/4, ... that gains enough, or 0.
  [[nodiscard]] double damping() const {
    const double before = shortfall(0);
    for (int halvings = 0; std::ldexp(1, -halvings) >= kShortestStep; ++halvings) {
      const double share = std::ldexp(1, -halvings);
      if (shortfall(share) <= (1 - share / 10) * before) return share;
    }
    return 0;
  }

  void take(double share) {
    for (size_t i = 0; i < parts_.size(); ++i) parts_[i]->state() = trial(i, share);
  }

 private:
  [[nodiscard]] arma::mat trial(size_t part, double share) const {
    const arma::mat& state = parts_[part]->state();
    return state + share * (targets_[part] - state);
  }

  std::vector<Collocation*> parts_;
  std::vector<arma::mat> targets_;
};

}  // namespace

Sampler first_guess(const PdeSystem& system) {
  const Problem& problem = system.problem();
  if (problem.u().guess) return sampler_of(problem, *problem.u().guess, "problem.guess");
  if (problem.u().initial) return sampler_of(problem, *problem.u().initial, "problem.initial");
  Observations blocks;
  for (const Collocation& part : system.parts()) {
    if (part.residual().linear) blocks.push_back(part.linearise());
  }
  if (problem.samples.size() > 0) blocks.push_back(measurements_block(problem.samples));
  if (blocks.empty()) return sampler_of(problem, 0, "problem.guess");
  GpOptions smooth;
  smooth.kernel.name = "se";
  const Dataset data = make_dataset(blocks, problem.space, smooth);
  arma::vec theta = SearchSpace(data).default_theta();
  theta.head(problem.space.dimension()).fill(std::log(2));  // the domain's width
  return sampler_of(std::make_shared<Posterior>(data, theta));
}

Solution solve_by_newton(PdeSystem system, const GpOptions& options, const arma::vec& theta) {
  double before = kInfinity;
  for (int iteration = 1;; ++iteration) {
    throw_if_interrupted();
    Observations blocks = system.observations();
    const Dataset data = make_dataset(blocks, system.problem().space, options);
    const auto posterior = std::make_shared<const Posterior>(data, theta);

    NewtonStep step(system, sampler_of(posterior));
    const double size =
        data.scaling.value_scale * (options.normalize ? 1 : root_mean_square(data.values));
    const double rounding = 1e-14 * std::abs(data.scaling.value_offset);
    const double left = std::max(step.shortfall(1) - rounding, 0.0);
    const bool converged = left <= kLooseNewtonTolerance * size;
    const bool settled = left <= kNewtonTolerance * size || (converged && left > before / 4);
    const double share = settled || iteration == kMostIterations ? 0 : step.damping();
    if (share == 0)
      return {std::move(system),     options,  std::move(blocks), data.row_factors, posterior,
              posterior->nlml(data), converged};
    step.take(share);
    before = left;
  }
}

Solution verified(Solution solution) {
  if (solution.converged && !solution.verification)
    solution.verification = verify(solution.system, solution.u());
  return solution;
}

Solution better(Solution first, Solution second) {
  return second.residual() < first.residual() ? std::move(second) : std::move(first);
}

}  // namespace nngp::inline collocation
