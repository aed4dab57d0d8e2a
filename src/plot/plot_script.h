#pragma once

#include <string>

#include "config/config.h"
#include "problem/answer/result.h"

namespace nngp::inline plot {

// The plot.gp of a run: curves in one dimension, maps on a grid in two or three, a panel per time
// when marching, and otherwise predictions against the truth. Several fields get a panel each, and
// a march on a line a map over space and time.
std::string run_plot_script(const Experiment& experiment, const Result& result);

}  // namespace nngp::inline plot
