#pragma once

#include "config/config.h"
#include "output/output_folder.h"
#include "problem/answer/result.h"
#include "table/csv.h"

// The files of one run's folder.
namespace nngp::inline output {

// Those that every run writes.
Names run_file_names();

// All but those of add_plot_files. A file for viewers that cannot be made is left
// out, with a note in the result.
Files run_files(const Experiment& experiment, Result& result, double seconds);

Names summary_columns();

// mean, std, lower, upper, std_observation
Names band_columns();
void add_band(Csv& csv, const Prediction& prediction, uword index);

}  // namespace nngp::inline output
