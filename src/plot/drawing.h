#pragma once

#include <string>

#include "output/output_folder.h"

namespace nngp::inline plot {

// Runs gnuplot on the folder's plot.gp, and adds plot.png and plot.svg. Returns lines that say so.
// Throws InputError if there is no script, and OutputError if gnuplot is missing or fails.
// `stem` may name other files than those.
std::string draw_folder(const OutputFolder& folder, const std::string& stem = "plot");

}  // namespace nngp::inline plot
