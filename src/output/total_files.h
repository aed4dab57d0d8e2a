#pragma once

#include "output/output_folder.h"
#include "problem/answer/result.h"

namespace nngp::inline output {

// totals.csv and events.csv, if the problem has such.
void add_total_files(const Problem& problem, const Result& result, Files& files);

// The totals and scalars at the last time, and then the unknown constants and what is derived from
// them.
std::vector<ConstantEstimate> headline_numbers(const Problem& problem, const Result& result);

}  // namespace nngp::inline output
