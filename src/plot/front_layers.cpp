#include "plot/front_layers.h"

#include <fmt/format.h>

#include <algorithm>

namespace nngp::inline plot {

Names front_layers(const std::vector<FoundFront>& fronts, const std::vector<int>& axes,
                   const std::string& unknown) {
  constexpr int kPlaceColumn = 8;
  Names layers;
  for (int k = 0; k < count_of(fronts); ++k) {
    const FoundFront& front = fronts[k];
    const auto along = std::ranges::find(axes, front.axes[0]);
    if (front.unknown != unknown || along == axes.end()) continue;
    const std::string style = fmt::format(
        "nohead linecolor '#D55E00' linewidth 1.2 dashtype {} {}", axes.size() == 1 ? 2 : 1,
        layers.empty() && axes.size() == 1 ? "title 'front'" : "notitle");
    const std::string row = fmt::format("'fronts.csv' skip 1 every ::{0}::{0}", k);
    if (front.axes.size() == 1 && along == axes.begin()) {
      layers.push_back(fmt::format("{} using {}:(0):(0):(1) axes x1y2 with vectors {}", row,
                                   kPlaceColumn, style));
    } else if (front.axes.size() == 1) {
      layers.push_back(fmt::format("{} using (0):{}:(1):(0) axes x2y1 with vectors {}", row,
                                   kPlaceColumn, style));
    } else if (front.axes == axes && !front.pieces.empty()) {
      layers.push_back(
          fmt::format("'front_curves.csv' skip 1 using ($1 == {} ? $2 : NaN):3:($4 - $2):($5 - $3) "
                      "with vectors {}",
                      k + 1, style));
    }
  }
  return layers;
}

}  // namespace nngp::inline plot
