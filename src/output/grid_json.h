#pragma once

#include "config/json.h"
#include "problem/grid_estimate.h"

namespace nngp {

// The parts of model.json that hold a stencil solve. The readers throw InputError for sizes that do
// not fit together, and Json::exception for a wrong type.

Json grid_values_to_json(const GridValues& values);
GridValues grid_values_from_json(const Json& json, int dimension);

Json readout_to_json(const Readout& readout);
// For values of this many functions, on this many axes.
Readout readout_from_json(const Json& json, int columns, int dimension);

}  // namespace nngp
