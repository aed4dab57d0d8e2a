#include "collocation/newton.h"

#include <algorithm>
#include <cmath>

#include "base/interrupt.h"
#include "gp/search_space.h"
#include "problem/generated.h"

namespace nngp {
namespace {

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
    Vector all;
    for (size_t i = 0; i < parts_.size(); ++i) {
      const Vector gaps = parts_[i]->shortfall(trial(i, share), targets_[i]);
      all.insert(all.end(), gaps.begin(), gaps.end());
    }
    return all_finite(all) ? root_mean_square(all) : kInfinity;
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
  [[nodiscard]] Matrix trial(size_t part, double share) const {
    Matrix variables = parts_[part]->state();
    add_scaled(variables.values(), share, difference(targets_[part].values(), variables.values()));
    return variables;
  }

  std::vector<Collocation*> parts_;
  std::vector<Matrix> targets_;
};

}  // namespace

Sampler first_guess(const PdeSystem& system) {
  const Problem& problem = system.problem();
  if (problem.guess) return sampler_of(problem, *problem.guess, "problem.guess");
  if (problem.initial) return sampler_of(problem, *problem.initial, "problem.initial");
  Observations blocks;
  for (const Collocation& part : system.parts()) {
    if (part.residual().linear) blocks.push_back(part.linearise("boundary"));
  }
  if (problem.samples.size() > 0) blocks.push_back(measured_block("measurements", problem.samples));
  if (blocks.empty()) return sampler_of(problem, 0, "problem.guess");
  GpOptions smooth;
  smooth.kernel.name = "se";
  const Dataset data = make_dataset(blocks, problem.space, smooth);
  Vector theta = SearchSpace(data).default_theta();
  std::fill_n(theta.begin(), problem.space.dimension(), std::log(2));  // the domain's width
  return sampler_of(std::make_shared<Posterior>(data, theta));
}

NewtonOutcome solve_by_newton(PdeSystem& system, const GpOptions& options, ConstSpan theta) {
  NewtonOutcome outcome;
  double before = kInfinity;
  for (int iteration = 1;; ++iteration) {
    throw_if_interrupted();
    outcome.blocks = system.observations();
    const Dataset data = make_dataset(outcome.blocks, system.problem().space, options);
    outcome.posterior = std::make_shared<Posterior>(data, theta);
    outcome.row_factors = data.row_factors;

    NewtonStep step(system, sampler_of(outcome.posterior));
    const double size =
        data.scaling.value_scale * (options.normalize ? 1 : root_mean_square(data.values));
    const double rounding = 1e-14 * std::abs(data.scaling.value_offset);
    const double left = std::max(step.shortfall(1) - rounding, 0.0);
    outcome.converged = left <= kLooseNewtonTolerance * size;
    if (left <= kNewtonTolerance * size || (outcome.converged && left > before / 4)) return outcome;
    const double share = step.damping();
    if (share == 0 || iteration == kMostIterations) return outcome;
    step.take(share);
    before = left;
  }
}

}  // namespace nngp
