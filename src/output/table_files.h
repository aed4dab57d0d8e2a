#pragma once

#include <string>

#include "output/output_folder.h"
#include "problem/answer/result.h"

namespace nngp::inline output {

// The files that only the fit of a table has: importance.csv, effects.csv and set_aside.csv.
void add_table_files(const Problem& problem, const Result& result, Files& files);

// "span > load > depth"
std::string ranked_inputs(const Result& result);

}  // namespace nngp::inline output
