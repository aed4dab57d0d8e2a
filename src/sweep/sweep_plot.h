#pragma once

#include <string>

#include "sweep/summary_table.h"

namespace nngp::inline sweep {

// The plot.gp of a sweep: error and time against the varied key that has the most numbers, with a
// line for each setting of the other keys. Seeds give a median, with bars from least to most.
std::string sweep_plot_script(const std::string& name, const SummaryTable& table, Names keys);

}  // namespace nngp::inline sweep
