#pragma once

#include <string>
#include <string_view>

// Pieces of gnuplot scripts.
namespace nngp {

// An expression for exactly this text: it is never run, expanded or typeset.
std::string gnuplot_text(std::string_view text);

// The same for the label of a tic, which gnuplot takes as a format.
std::string gnuplot_tic(std::string_view text);

// Moves to the script's folder, and opens plot.png, or plot.svg after -e "format='svg'", with a
// grid of panels.
std::string gnuplot_opening(int panels, std::string_view title);

inline constexpr const char* kGnuplotClosing = "unset multiplot\n";

}  // namespace nngp
