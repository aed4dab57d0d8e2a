#pragma once

#include <memory>

#include "config/json.h"
#include "geometry/cloud/cloud.h"

namespace nngp::inline output {

// The parts of model.json that hold a shape and its scattered points. The readers throw as those of
// grid_json.h do.

Json shape_to_json(const Shape& shape);
// In the first coordinates of this space.
std::shared_ptr<const Shape> shape_from_json(const Json& json, const Space& space);

Json cloud_to_json(const Cloud& cloud);
std::shared_ptr<const Cloud> cloud_from_json(const Json& json,
                                             const std::shared_ptr<const Shape>& shape);

}  // namespace nngp::inline output
