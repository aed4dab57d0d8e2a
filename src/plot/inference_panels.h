#pragma once

#include <string>

#include "plot/map/raster.h"
#include "problem/answer/result.h"

namespace nngp::inline plot {

// The panels of a problem with unknowns: each function with its band, the fit of each sensor and
// experiment where the solution's own panels cannot show it, and the residuals.
Panels inference_panels(const Problem& problem, const Inference& inference,
                        const std::vector<FoundFront>& fronts, RasterFile& file);

// The solution's own panels lie along the only coordinate, and so can show all the measurements.
bool has_data_on_its_curves(const Problem& problem);
// For such a panel of this quantity.
Names measurement_layers(const Problem& problem, const std::string& quantity);

}  // namespace nngp::inline plot
