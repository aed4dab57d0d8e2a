#pragma once

#include <string>

#include "output/output_folder.h"

namespace nngp {

// Runs gnuplot on the folder's plot.gp, and adds plot.png and plot.svg. Returns lines that say so.
// Throws InputError if there is no script, and OutputError if gnuplot is missing or fails.
std::string draw_folder(const OutputFolder& folder);

}  // namespace nngp
