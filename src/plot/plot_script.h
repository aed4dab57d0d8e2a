#pragma once

#include <string>

#include "config/config.h"
#include "problem/result.h"

namespace nngp {

// The plot.gp of a run: curves in one dimension, maps on a grid in two or three, a panel per time
// when marching, and otherwise predictions against the truth.
std::string run_plot_script(const Experiment& experiment, const Result& result);

}  // namespace nngp
