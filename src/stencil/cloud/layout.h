#pragma once

#include "geometry/shape/cloud.h"
#include "stencil/layout.h"

namespace nngp {

// A field's first condition on a wall takes the wall point's row, and its second that of the layer
// behind. Of two points that face each other, one has equal values and the other equal fluxes.
// Throws InputError.
Layout lay_out_cloud_rows(const Form& form, const Cloud& cloud, const arma::mat& start);

}  // namespace nngp
