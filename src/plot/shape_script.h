#pragma once

#include <string>

#include "config/config.h"

namespace nngp {

// The shape.gp of `nngp check --plot`: each boundary in a colour, with its name. Throws InputError
// unless the problem has two or three coordinates in space.
std::string shape_script(const Experiment& experiment);

// The inline data $outline, with the walls of a plane shape. Empty for any other space.
std::string outline_block(const Space& space);

// Lines that give a panel the range and, unless it is very long, the proportions of this box.
std::string true_to_scale(const Box& box);

}  // namespace nngp
