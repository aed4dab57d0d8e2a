#pragma once

#include <memory>

#include "config/json.h"
#include "problem/answer/model.h"

namespace nngp::inline output {

// The GPs of model.json. The readers throw InputError for sizes that do not fit together, and
// Json::exception for a wrong type. They take the inputs from `model`.

Json posterior_to_json(const PosteriorState& state);
std::shared_ptr<const Posterior> posterior_from_json(const Json& json, const Model& model);

Json ensemble_to_json(const Ensemble& ensemble);
std::shared_ptr<const Ensemble> ensemble_from_json(const Json& json, const Model& model);

}  // namespace nngp::inline output
