#pragma once

#include <string>
#include <vector>

#include "config/config.h"
#include "config/json.h"

namespace nngp::inline sweep {

// One run of a sweep.
struct Variant {
  // Config keys and their values.
  Json changes;
  // Within the sweep's folder. It depends on the changes alone, so it survives edits to the sweep.
  std::string folder;

  [[nodiscard]] ConfigDocument applied_to(ConfigDocument config) const;
};

// The config's "sweep", which is a grid or a list of grids, crossed with the --vary options.
// Throws InputError.
std::vector<Variant> plan_sweep(const ConfigDocument& config, const Names& varied);

// A value as a cell: a string without its quotes.
std::string value_text(const Json& value);

}  // namespace nngp::inline sweep
