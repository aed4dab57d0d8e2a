#pragma once

#include "problem/settings.h"

namespace nngp::inline config {

inline bool is_paper_recipe(const GpOptions& gp) {
  return !gp.normalize && !gp.kernel.learned_center;
}

// model.center origin with model.normalize false is the paper's model, and its other keys default
// to the paper's recipe. This puts those defaults in `settings`, for the keys to override. Nothing
// after the config reader knows of a recipe.
void apply_recipe_defaults(const Problem& problem, Settings& settings);

}  // namespace nngp::inline config
