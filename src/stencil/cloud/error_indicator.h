#pragma once

#include <memory>

#include "geometry/cloud/cloud.h"
#include "stencil/error_indicator.h"
#include "stencil/layout.h"

namespace nngp::inline stencil {

// At each node, the part of the solution that the stencils' polynomials miss, as `high_pass` shows
// it. The result refers to that.
std::unique_ptr<ErrorIndicator> cloud_error_indicator(const FirstOrderSystem& pde,
                                                      const Cloud& cloud,
                                                      const SparseRows& high_pass,
                                                      const Layout& layout);

}  // namespace nngp::inline stencil
