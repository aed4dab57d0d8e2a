#pragma once

#include <vector>

#include "geometry/shape/curve.h"

namespace nngp::inline geometry {

// The walls of a plane shape. A piece runs from corner to corner, with the same materials and marks
// all along.
struct Outline {
  struct Piece {
    int curve;
    double from;
    double to;
    bool has_corners = true;  // else it is a whole closed curve
  };

  explicit Outline(const Shape& shape);

  std::vector<Curve> curves;
  std::vector<Piece> pieces;
  std::vector<Place> corners;

  // Places along a piece, close enough to be joined by straight lines.
  [[nodiscard]] std::vector<Place> polyline(const Piece& piece) const;
};

}  // namespace nngp::inline geometry
