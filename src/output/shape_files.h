#pragma once

#include "output/output_folder.h"
#include "problem/answer/result.h"

namespace nngp::inline output {

// Of a map of the first two coordinates, its width over its height. A very long one is squeezed.
double map_proportion(const Box& box);

// map.csv, and solution.vtu or a series of such with solution.pvd. Throws NumericalError if
// the last two cannot be made, when map.csv has been added.
void add_shape_files(const Problem& problem, const Result& result, Files& files);

}  // namespace nngp::inline output
