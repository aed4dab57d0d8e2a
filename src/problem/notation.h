#pragma once

#include <string>

#include "problem/variables.h"

namespace nngp::inline problem {

// For a name that other tools or textbooks would take, the form to write here. Empty for any other.
std::string advice_on(const std::string& name, bool is_called, const Vocabulary& words);

// The coordinates that grad, div and laplacian act along. Throws InputError if there are none, or
// if their names say that they are not Cartesian.
Names cartesian_axes(const Vocabulary& words);

}  // namespace nngp::inline problem
