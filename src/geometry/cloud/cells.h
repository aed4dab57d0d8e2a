#pragma once

#include "geometry/cloud/scatter.h"

namespace nngp::inline geometry {

// Triangles or tetrahedra, for viewers that want cells. No solver uses them.
struct DisplayMesh {
  // Each is a corner of some cell.
  std::vector<Place> places;
  // A column of corners for each. None is flat or spans a wall.
  arma::Mat<int> cells;
};

// Between the points and the shape's corners. Throws NumericalError if Qhull fails.
DisplayMesh display_mesh(const Shape& shape, const Scatter& scatter);

}  // namespace nngp::inline geometry
