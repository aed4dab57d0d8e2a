#include "plot/gnuplot.h"

#include <fmt/format.h>

#include <cctype>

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

double text_width(std::string_view text) {
  double letters = 0;
  for (const unsigned char byte : excerpt(text)) {
    // Capitals, m and w are wider than digits. Scripts of three bytes in UTF-8 take a full square.
    const bool is_wide = std::isupper(byte) != 0 || byte == 'm' || byte == 'w' || byte >= 0xE0;
    if ((byte & 0xC0U) != 0x80U) letters += is_wide ? 1.5 : 1;
  }
  return letters * kLetterWidth;
}

std::string gnuplot_opening(const std::string& stem, int width, int height) {
  return fmt::format(R"gp(# Draws {2}.png. For {2}.svg: gnuplot -e "format='svg'" {2}.gp
if (!exists('format')) format = 'png'
if (!exists('target')) target = '{2}.'.format
if (strlen(ARG0) > {3}) cd ARG0[1:strlen(ARG0) - {3}]
if (format eq 'svg') {{
  set terminal svg size {0}, {1} noenhanced font 'sans,13' background 'white'
}} else {{
  set terminal pngcairo size 2 * {0}, 2 * {1} noenhanced font 'sans,10' fontscale 2 linewidth 2 pointscale 2
}}
set encoding utf8
if (target ne '') set output target
set linetype 1 linecolor '#0072B2' pointtype 7
set linetype 2 linecolor '#D55E00' pointtype 5
set linetype 3 linecolor '#009E73' pointtype 9
set linetype 4 linecolor '#CC79A7' pointtype 13
set linetype 5 linecolor '#E69F00' pointtype 11
set linetype 6 linecolor '#56B4E9' pointtype 6
set linetype 7 linecolor '#000000' pointtype 4
set linetype 8 linecolor '#999999' pointtype 8
fresh = "reset; set datafile separator comma; unset key; set border 3 linecolor '#555555'; " \
  . "set tics nomirror out scale 0.6; set xtics offset 0, 0.3; set ytics offset 0.4, 0; " \
  . "set cbtics offset -0.6, 0; " \
  . "set palette defined (0 '#440154', 1 '#3B528B', 2 '#21918C', 3 '#5EC962', 4 '#FDE725')"
set multiplot
)gp",
                     width, height, stem, stem.size() + 3);
}

}  // namespace nngp::inline plot
