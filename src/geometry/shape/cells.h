#pragma once

#include "geometry/shape/scatter.h"

namespace nngp {

// Triangles or tetrahedra between the points, for viewers that want cells: a column of corners for
// each. None spans a wall. No solver uses them.
arma::Mat<int> display_cells(const Shape& shape, const Scatter& scatter);

}  // namespace nngp
