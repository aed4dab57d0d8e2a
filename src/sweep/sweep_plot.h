#pragma once

#include <string>

#include "sweep/summary_table.h"

namespace nngp::inline sweep {

// The plot.gp of a sweep: the error, each column NAME that has a NAME_std, and the time, against
// the varied key that has the most numbers, with a line for each setting of the other keys. Seeds
// give a median, with bars from least to most, and two std beyond. Doubtful runs are ringed.
std::string sweep_plot_script(const std::string& name, const SummaryTable& table, Names keys);

}  // namespace nngp::inline sweep
