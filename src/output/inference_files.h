#pragma once

#include <string>

#include "output/output_folder.h"
#include "problem/answer/result.h"

namespace nngp::inline output {

// The files of a problem with unknowns: unknowns.csv, correlations.csv, residuals.csv, and
// unknown_<name>.csv for each function.
// The row of residuals.csv, from 0, at which a group of the problem's measurements begins.
int first_measurement(const Problem& problem, int group);

void add_inference_files(const Problem& problem, const Inference& inference, Files& files);

inline std::string function_file(const std::string& name) { return "unknown_" + name + ".csv"; }

bool has_detection_limits(const Problem& problem);

}  // namespace nngp::inline output
