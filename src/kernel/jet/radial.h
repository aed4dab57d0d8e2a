#pragma once

#include <memory>

#include "kernel/kernel.h"

namespace nngp::inline kernel {

// k = σ² f(r²) with r² = Σ (x_m - x'_m)² / ℓ_m², and θ = (log ℓ_1 ... log ℓ_d, log σ²).
std::unique_ptr<Kernel> make_radial_kernel(int dimension, Profile f);

}  // namespace nngp::inline kernel
