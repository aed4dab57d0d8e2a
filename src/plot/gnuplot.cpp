#include "plot/gnuplot.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"

namespace nngp::inline plot {

// Nothing is special inside single quotes but the single quote, which goes in a piece of its own.
std::string gnuplot_text(std::string_view text) {
  Names pieces;
  bool first = true;
  for (const std::string& part : split(excerpt(text), '\'')) {
    if (!first) pieces.emplace_back(R"("\047")");
    if (!part.empty()) pieces.push_back("'" + part + "'");
    first = false;
  }
  return pieces.empty() ? R"("")" : join(pieces, ".");
}

std::string gnuplot_tic(std::string_view text) {
  return "''." + join(split(gnuplot_text(text), '%'), "%%");
}

std::string gnuplot_panel(std::string_view title, std::string_view x, std::string_view y,
                          const Names& layers, std::string_view setup) {
  return fmt::format("\nset title {}\nset xlabel {}\nset ylabel {}\n{}plot {}\n",
                     gnuplot_text(title), gnuplot_text(x), gnuplot_text(y), setup,
                     join(layers, ", \\\n  "));
}

std::string gnuplot_opening(int panels, std::string_view title, const Page& page) {
  constexpr double kLongProportion = 2.5;
  const bool stacked = page.proportion >= kLongProportion;
  const int columns = stacked ? 1 : panels == 4 ? 2 : std::min(panels, panels > 9 ? 4 : 3);
  const int rows = (panels + columns - 1) / columns;
  const int width = stacked ? 900 : panels == 1 ? 640 : 440 * columns;
  const int height = stacked       ? rows * static_cast<int>(700 / page.proportion + 110) + 20
                     : panels == 1 ? 440
                                   : 350 * rows + 20;
  return fmt::format(R"gp(# Draws {5}.png. For {5}.svg: gnuplot -e "format='svg'" {5}.gp
if (!exists('format')) format = 'png'
if (!exists('target')) target = '{5}.'.format
if (strlen(ARG0) > {6}) cd ARG0[1:strlen(ARG0) - {6}]
if (format eq 'svg') {{
  set terminal svg size {0}, {1} noenhanced font 'sans,13' background 'white'
}} else {{
  set terminal pngcairo size 2 * {0}, 2 * {1} noenhanced font 'sans,10' fontscale 2 linewidth 2 pointscale 2
}}
set encoding utf8
if (target ne '') set output target
set datafile separator comma
set border 3 linecolor '#555555'
set tics nomirror out scale 0.6
set xlabel offset 0, 0.6
set key below horizontal samplen 2
set linetype 1 linecolor '#0072B2' pointtype 7
set linetype 2 linecolor '#D55E00' pointtype 5
set linetype 3 linecolor '#009E73' pointtype 9
set linetype 4 linecolor '#CC79A7' pointtype 13
set linetype 5 linecolor '#E69F00' pointtype 11
set linetype 6 linecolor '#56B4E9' pointtype 6
set linetype 7 linecolor '#000000' pointtype 4
set linetype 8 linecolor '#999999' pointtype 8
set palette defined (0 '#440154', 1 '#3B528B', 2 '#21918C', 3 '#5EC962', 4 '#FDE725')
{7}set multiplot layout {2}, {3} title {4}
)gp",
                     width, height, rows, columns, gnuplot_text(title), page.stem,
                     page.stem.size() + 3, page.data);
}

}  // namespace nngp::inline plot
