#pragma once

#include <string>
#include <vector>

#include "base/text.h"
#include "problem/answer/found_front.h"

namespace nngp::inline plot {

// Lines for the fronts of the fit, or of the function `unknown`, in a panel of these one or two
// inputs. They come from fronts.csv and front_curves.csv.
Names front_layers(const std::vector<FoundFront>& fronts, const std::vector<int>& axes,
                   const std::string& unknown = "");

// A panel's setup must have this for the lines across it.
inline constexpr const char* kUnitAxes = "set x2range [0:1]\nset y2range [0:1]\n";

}  // namespace nngp::inline plot
