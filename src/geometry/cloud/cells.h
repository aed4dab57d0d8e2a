#pragma once

#include "geometry/cloud/scatter.h"

namespace nngp::inline geometry {

// Triangles or tetrahedra between the points, for viewers that want cells: a column of corners for
// each. None spans a wall. No solver uses them. Throws NumericalError if Qhull fails.
arma::Mat<int> display_cells(const Shape& shape, const Scatter& scatter);

}  // namespace nngp::inline geometry
