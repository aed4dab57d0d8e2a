#pragma once

#include <memory>

#include "kernel/kernel.h"

namespace nngp::inline kernel {

// Kernels for plain values: they take no derivatives.

// k = σ² (1 + Σ λ_m x_m x'_m), and θ = (log λ_1 ... log λ_d, log σ²).
std::unique_ptr<Kernel> make_linear_kernel(int dimension);

// k = σ² exp(-2 Σ sin²(π (x_m - x'_m) / p_m) / ℓ_m²), and θ = (log p..., log ℓ..., log σ²).
std::unique_ptr<Kernel> make_periodic_kernel(int dimension);

}  // namespace nngp::inline kernel
