#pragma once

#include "kernel/registry.h"
#include "solve/sampler.h"

namespace nngp {

struct Adaptation {
  Matrix points;
  Vector steepest;
};

// Interior points, `share` of them equidistributed in |∇u|^½ and the rest evenly, a little denser
// at the walls. In one dimension the gradient is probed between the `previous` points.
Adaptation adapt_points(const Box& box, int count, double share, const Sampler& u,
                        const Matrix& previous);

// The share that suits a kernel. A stationary one has the same resolution everywhere.
double adaptive_share(const KernelSpec& kernel);

}  // namespace nngp
