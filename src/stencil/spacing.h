#pragma once

#include <array>
#include <vector>

#include "geometry/axis.h"

namespace nngp {

// The distance wanted between the nodes of an axis: linear between rising places, and level beyond.
struct Spacing {
  arma::vec places;
  arma::vec sizes;

  // The largest that is nowhere above these sizes, at places in any order, and grows slowly.
  static Spacing graded(const arma::vec& places, const arma::vec& sizes);
  [[nodiscard]] arma::vec at(const arma::vec& x) const;
  [[nodiscard]] Spacing finer_of(const Spacing& other) const;
  // The same on an axis whose ends join.
  [[nodiscard]] Spacing joined(double lower, double upper) const;
};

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

struct Resolution {
  int degree;
  // Times as many cells as the spacing asks for.
  double density;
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

}  // namespace nngp
