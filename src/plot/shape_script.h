#pragma once

#include <string>

#include "config/config.h"
#include "plot/gnuplot.h"

namespace nngp::inline plot {

// The shape.gp of `nngp check --plot`: each boundary in a colour, with its name. Throws InputError
// unless the problem has two or three coordinates in space.
std::string shape_script(const Experiment& experiment);

// For the maps of a space. With a plane shape it has the inline data $outline.
Page page_for(const Space& space);

// Lines that give a panel the range and, unless it is very long, the proportions of this box.
std::string true_to_scale(const Box& box);

}  // namespace nngp::inline plot
