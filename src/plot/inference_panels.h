#pragma once

#include <string>

#include "problem/answer/found_front.h"
#include "problem/answer/result.h"

namespace nngp::inline plot {

// The panels of a problem with unknowns: each function with its band, the fit over the data where
// the solution's own panels cannot show it, and the residuals.
Names inference_panels(const Problem& problem, const Inference& inference,
                       const std::vector<FoundFront>& fronts);

// For a panel of this quantity along the problem's only coordinate; nothing if it has more.
Names measurement_layers(const Problem& problem, const std::string& quantity);

}  // namespace nngp::inline plot
