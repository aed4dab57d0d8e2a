#pragma once

#include "io/config.h"
#include "io/csv.h"
#include "io/output_folder.h"
#include "solve/result.h"

// The files of one run's folder.
namespace nngp {

// Those that every run writes.
Names run_file_names();

Files run_files(const Experiment& experiment, const Result& result, double seconds);

Names summary_columns();

// mean, std, lower, upper, std_observation
Names band_columns();
void add_band(Csv& csv, const Prediction& prediction, int index);

}  // namespace nngp
