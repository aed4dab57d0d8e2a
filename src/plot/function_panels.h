#pragma once

#include "plot/map/raster.h"
#include "problem/answer/inference.h"

namespace nngp::inline plot {

// An unknown function with its band, or its maps. `fronts` are more layers for that of its mean.
Panels function_panels(const FunctionEstimate& function, const Names& fronts, RasterFile& file);

}  // namespace nngp::inline plot
