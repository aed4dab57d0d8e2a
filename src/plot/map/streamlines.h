#pragma once

#include <functional>
#include <vector>

#include "geometry/shape/place.h"
#include "plot/map/raster.h"

namespace nngp::inline plot {

// Places in pixels from a raster's lower left corner, in the direction of the flow.
using Streamline = std::vector<Place>;

// Whether a wall lies between two places that are about a pixel apart.
using WallTest = std::function<bool(const Place& from, const Place& to)>;

// Evenly spaced, after Jobard and Lefer: each line starts `spacing` pixels beside an earlier one,
// and ends at half that from any, at a wall, at a pixel that is NaN, or where the flow is still.
// The velocity is in pixels for each unit of time.
std::vector<Streamline> streamlines(const Raster& along_x, const Raster& along_y, double spacing,
                                    const WallTest& crosses_wall);

}  // namespace nngp::inline plot
