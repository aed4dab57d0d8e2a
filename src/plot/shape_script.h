#pragma once

#include <string>

#include "config/config.h"

namespace nngp::inline plot {

// The shape.gp of `nngp check --plot`: each boundary in a colour, with its name. Throws InputError
// unless the problem has two or three coordinates in space.
std::string shape_script(const Experiment& experiment);

// The walls of a plane shape as the inline data $outline. Empty for any other space.
std::string outline_data(const Space& space);

}  // namespace nngp::inline plot
