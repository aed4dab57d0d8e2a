#pragma once

#include "plot/run_view.h"

// Panels of a run whose inputs are too many, or whose points too scattered, for a curve or a map.
namespace nngp::inline plot {

// The predictions with their bars, against one input.
Panel scatter_panel(const RunView& run, int index, int axis, const std::string& name);

// The predictions against the truth, unless in a march, and then their errors.
Panels parity_panels(const RunView& run, int index);

// The rows of a table, in the colours of their values, for each pair of inputs that has a front.
Panels front_plane_panels(const RunView& run);

// The fit along each important input. They share one range, so that a small effect looks small.
Panels effect_panels(const RunView& run);

}  // namespace nngp::inline plot
