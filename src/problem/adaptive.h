#pragma once

#include "kernel/registry.h"
#include "problem/sampler.h"

namespace nngp {

struct Adaptation {
  Matrix points;
  Vector steepest;
};

// Interior points, a share of them equidistributed in |∇u|^½ and the rest evenly, a little denser
// at the walls. In one dimension the gradient is probed between the `previous` points.
Adaptation adapt_points(const Problem& problem, const KernelSpec& kernel, int count,
                        const Sampler& u, const Matrix& previous);

}  // namespace nngp
