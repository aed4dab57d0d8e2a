#pragma once

#include <map>
#include <string>

#include "plot/map/color_scale.h"
#include "plot/map/map_plane.h"
#include "plot/run_view.h"

namespace nngp::inline plot {

// Maps of a run in two or three coordinates, drawn from its model. Their pixels go to `file`.
class MapPanels {
 public:
  MapPanels(const RunView& run, RasterFile& file) : run_(run), file_(file), plane_(run.problem) {}

  // The mean of one of several quantities.
  Panel of_quantity(int index, const std::string& name);
  // The only quantity: its mean, and unless in a march its truth, std and error.
  Panels of_time(int index);
  // The speed with streamlines at the last time, if the problem has a velocity.
  Panels of_flow();

 private:
  [[nodiscard]] double affordable_points() const;
  [[nodiscard]] ColorScale::Kind kind_of_scale(int index) const;
  const Raster& mean_of(int index);
  Panel map(int index, const std::string& what, const Raster& raster, const ColorScale& scale);
  void add_points_and_fronts(int index, Panel& panel) const;

  const RunView& run_;
  RasterFile& file_;
  MapPlane plane_;
  std::map<int, Raster> means_;
};

// A field of a march on a line, over space and time.
Panel evolution_panel(const RunView& run, int field, RasterFile& file);

// A map with a pixel for each entry of the raster.
Panel raster_panel(const std::string& title, const Names& labels, const Box& rectangle,
                   const Raster& raster, const ColorScale& scale, RasterFile& file);

}  // namespace nngp::inline plot
