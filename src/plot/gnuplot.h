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

struct Page {
  // Any blocks of inline data.
  std::string data{};
  // Of the files, in place of "plot".
  std::string stem = "plot";
  // Of maps that are true to scale, their width over their height. Long ones stand one below
  // another.
  double proportion = 1;
};

// Moves to the script's folder, and opens plot.png, or plot.svg after -e "format='svg'", with a
// grid of panels.
std::string gnuplot_opening(int panels, std::string_view title, const Page& page = {});

// `setup` is any lines that come before its plot command.
std::string gnuplot_panel(std::string_view title, std::string_view x, std::string_view y,
                          const Names& layers, std::string_view setup = "");

inline constexpr const char* kMapSetup =
    "set autoscale xfix\nset autoscale yfix\nset format cb '%.4g'\nset rmargin 5\n";
// More points than these cannot be told apart on a page.
inline constexpr int kMostPointsDrawn = 3000;
inline constexpr const char* kGnuplotClosing = "unset multiplot\n";

}  // namespace nngp::inline plot
