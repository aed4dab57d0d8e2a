#pragma once

#include "cli/commands.h"
#include "config/config.h"
#include "output/output_folder.h"
#include "problem/answer/result.h"

// What `run` shares with the commands that are built on it.
namespace nngp::inline cli {

// The config file with the --set options applied.
ConfigDocument load_config(const Arguments& arguments);

OutputFolder output_folder(const Arguments& arguments, const std::string& name);

// Solves, and writes the run's files.
Result run_into(const Experiment& experiment, const OutputFolder& folder);

// The same, with warnings, the result on stdout and the plot if asked for. Returns the exit status.
int run_and_report(const ConfigDocument& config, const Arguments& arguments);

}  // namespace nngp::inline cli
