#pragma once

#include "plot/map/map_plane.h"

namespace nngp::inline plot {

// Draws the streamlines of a velocity in the plane over a map, with arrowheads.
void add_streamlines(const Raster& along_x, const Raster& along_y, const MapPlane& plane,
                     const Space& space, Panel& panel);

}  // namespace nngp::inline plot
