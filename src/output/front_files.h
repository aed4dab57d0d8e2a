#pragma once

#include <string>

#include "output/run_files.h"

namespace nngp::inline output {

// fronts.csv, and front_curves.csv for the fronts in two inputs. Neither if there is no such front.
void add_front_files(const Problem& problem, const Result& result, Files& files);

// The significant digits that show an estimate down to the second digit of its std.
int digits_to_std(double mean, double std);

// Such as "a jump of -2.0 ± 0.1 at depth = 178.4 ± 0.6".
std::string front_in_words(const Problem& problem, const FoundFront& front);

}  // namespace nngp::inline output
