#pragma once

#include <string>
#include <string_view>

#include "base/text.h"

// Pieces of gnuplot scripts.
namespace nngp::inline plot {

// An expression for exactly this text: it is never run, expanded or typeset.
std::string gnuplot_text(std::string_view text);

// The same for the label of a tic, which gnuplot takes as a format.
std::string gnuplot_tic(std::string_view text);

// Of the page's font: a digit's width, and a line's height, in pixels of plot.svg.
inline constexpr double kLetterWidth = 8.5;
inline constexpr double kLineHeight = 17;

// About the width that gnuplot_text takes on the page.
double text_width(std::string_view text);

// Moves to the script's folder, and opens STEM.png, or STEM.svg after -e "format='svg'", for a
// multiplot. After that, `eval fresh` gives each panel the same first settings.
std::string gnuplot_opening(const std::string& stem, int width, int height);

inline constexpr std::string_view kLayerSeparator = ", \\\n  ";
// More points than these cannot be told apart on a page.
inline constexpr int kMostPointsDrawn = 3000;
inline constexpr const char* kGnuplotClosing = "unset multiplot\n";

}  // namespace nngp::inline plot
