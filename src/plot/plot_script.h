#pragma once

#include "config/config.h"
#include "output/output_folder.h"
#include "problem/answer/result.h"

namespace nngp::inline plot {

// Adds plot.gp to the files of a run, and plot.bin if it has maps. It draws curves in one
// dimension, maps in two or three, a panel per time when marching, and otherwise predictions
// against the truth. Several fields get a panel each, a velocity its streamlines, a march on a line
// a map over space and time, and each total of a totals.csv among the files its course in time.
void add_plot_files(const Experiment& experiment, const Result& result, Files& files);

}  // namespace nngp::inline plot
