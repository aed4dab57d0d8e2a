#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "formula/program.h"
#include "geometry/box.h"
#include "geometry/shape/place.h"

namespace nngp::inline geometry {

// One part of a shape's description. In three dimensions a disc or a polygon is drawn out along the
// last axis.
struct Figure {
  // In the order in which they claim a wall that they share. A cut only keeps stencils to one side
  // of a jump in the equations.
  enum class Use { kOutline, kHole, kDomain, kRegion, kCut };
  enum class Kind { kBall, kPolygon, kBox, kTest };

  Use use;
  Kind kind;
  std::string name{};
  // A ball's centre, a polygon's corners, or a box's lowest and highest corner: a column for each.
  arma::mat points{};
  double radius = 0;
  Formula test{};
};

// Tells what is inside a figure.
class Interior {
 public:
  explicit Interior(const Figure& figure);

  [[nodiscard]] bool contains(const Place& place) const;
  // Infinite where the figure does not say.
  [[nodiscard]] const Bounds& bounds() const { return bounds_; }

 private:
  [[nodiscard]] bool encloses(const Place& place) const;

  Figure::Kind kind_;
  int axes_;  // that it reads
  Bounds bounds_;
  std::vector<Place> points_;
  double radius_;
  std::vector<Bounds> runs_;  // of a polygon's edges
  Program test_;
};

// The first corners of two edges of a polygon that cross or touch, if any do.
std::optional<std::pair<int, int>> crossing_edges(const arma::mat& corners);

}  // namespace nngp::inline geometry
