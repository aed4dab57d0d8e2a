#pragma once

#include <string>

#include "plot/page/panel.h"

namespace nngp::inline plot {

// The colours of a map.
struct ColorScale {
  PlotAxis axis;
  // From blue through white at zero to red, and as far each way.
  bool centered = false;
  // The least and the greatest value, if a singularity takes either far beyond the scale.
  std::optional<Range> clipped{};

  enum class Kind { kAsTheSignsAsk, kCentered, kLogarithmic };

  // For the pixels of a map, of which the finite ones count.
  static ColorScale of(const arma::mat& values, Kind kind = Kind::kAsTheSignsAsk);

  // Gives a panel this colour bar, and says in its title what the bar leaves out.
  void apply_to(Panel& panel) const;
};

}  // namespace nngp::inline plot
