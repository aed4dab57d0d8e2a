#include "plot/page/legend.h"

#include <fmt/format.h>

#include <algorithm>

#include "plot/gnuplot.h"

namespace nngp::inline plot {

Legend::Legend(std::span<const Panel> row, double page_width) {
  constexpr std::string_view kTitle = " title ";
  constexpr double kSampleWidth = 6 * kLetterWidth;  // with the gaps on its sides
  double widest = 0;
  for (const Panel& panel : row) {
    for (const std::string& layer : panel.layers) {
      // Users' text comes only after both of these words.
      const size_t style = layer.find(" with ");
      const size_t title = layer.find(kTitle, style);
      if (title == std::string::npos) continue;
      index_or_add(entries_, layer.substr(style + 1));
      widest = std::max(widest, text_width(layer.substr(title + kTitle.size())));
    }
  }
  const int across = std::max(static_cast<int>(page_width / (widest + kSampleWidth)), 1);
  lines_ = (count_of(entries_) + across - 1) / across;
}

double Legend::height() const { return lines_ == 0 ? 0 : (1.1 * lines_ + 0.4) * kLineHeight; }

// gnuplot draws a key only for a plot, so this is an empty one over the whole page.
std::string Legend::script(double top) const {
  if (entries_.empty()) return "";
  return fmt::format(
      "\neval fresh\nunset border\nunset tics\nset margins 0, 0, 0, 0\nset key at screen 0.5, "
      "screen {:.4f} center top vertical maxrows {} Left reverse samplen 2 width 1\n"
      "plot [0:1] [0:1] -1 notitle{}keyentry {}\n",
      top, lines_, kLayerSeparator, join(entries_, std::string(kLayerSeparator) + "keyentry "));
}

}  // namespace nngp::inline plot
