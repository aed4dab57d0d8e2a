#pragma once

#include <array>
#include <vector>

#include "geometry/axis.h"
#include "stencil/mesh_plan.h"

namespace nngp::inline stencil {

// What an axis is like, whatever its spacing.
struct AxisShape {
  double lower;
  double upper;
  std::vector<double> breaks;  // each has a node on either side, `margin` away
  double margin;
  bool wraps;
  // A face with no condition has no node, since the equation may degenerate there.
  std::array<bool, 2> bare;
  int least_cells;  // in a segment
};

struct PlacedAxis {
  Axis axis;
  // For each cell, the spacing that it stands for. Near a wall it is narrower than that.
  arma::vec spacing;
};

// How many nodes place_nodes would give.
double count_nodes(const AxisShape& shape, const Spacing& spacing, const Resolution& resolution);
PlacedAxis place_nodes(const AxisShape& shape, const Spacing& spacing,
                       const Resolution& resolution);

}  // namespace nngp::inline stencil
