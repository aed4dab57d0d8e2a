#pragma once

#include "config/json.h"
#include "problem/answer/grid_estimate.h"

namespace nngp::inline output {

// The parts of model.json that hold a stencil solve. The readers throw InputError for sizes that do
// not fit together, and Json::exception for a wrong type.

// A model's clouds are listed once, and its grids refer to them by position.
using Clouds = std::vector<std::shared_ptr<const Cloud>>;

// Adds its cloud to the list, if that is new.
Json grid_values_to_json(const GridValues& values, Clouds& clouds);
GridValues grid_values_from_json(const Json& json, int dimension, const Clouds& clouds);

Json formula_to_json(const Formula& formula);
// Its regions are those of `shape`, which may be null.
Formula formula_from_json(const Json& json, int slots, const std::shared_ptr<const Shape>& shape);

Json readout_to_json(const OutputFunctional& functional);
// For values of this many functions, on this space.
OutputFunctional readout_from_json(const Json& json, int columns, const Space& space);

}  // namespace nngp::inline output
