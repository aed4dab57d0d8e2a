#pragma once

#include "config/json.h"
#include "problem/answer/model.h"

// The "model" object of model.json.
namespace nngp::inline output {

Json model_to_json(const Model& model);

// Throws InputError for sizes that do not fit together, and Json::exception for a wrong type.
Model model_from_json(const Json& json);

}  // namespace nngp::inline output
