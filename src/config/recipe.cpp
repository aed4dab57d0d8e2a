#include "config/recipe.h"

namespace nngp::inline config {

void apply_recipe_defaults(const Problem& problem, Settings& settings) {
  if (!is_paper_recipe(settings.gp)) return;
  settings.training.prune = false;
  settings.training.precondition = false;
  settings.exact_conditions = false;
  settings.tune_on_residual = false;
  settings.time.restart = false;
  settings.time.retrain_every = 1;
  settings.time.retrain_evaluations.reset();
  // Noise moves a shock off the origin, where this kernel cannot follow it stably with less.
  constexpr double kSteadyingJitter = 1e-10;
  if (problem.marching() && problem.noise_std > 0) settings.gp.jitter = kSteadyingJitter;
}

}  // namespace nngp::inline config
