#pragma once

#include "plot/run_view.h"

// Panels of a run along one coordinate.
namespace nngp::inline plot {

// The only quantity at one time: its band, with the data or the solver's points, and any fronts.
Panel curve_panel(const RunView& run, int index);

// One of several quantities: its path if there is no space, its curves at up to eight times in a
// march, and otherwise its band.
Panel quantity_panel(const RunView& run, int quantity);

// The error and the std of a march against time.
Panel history_panel(const RunView& run);

}  // namespace nngp::inline plot
