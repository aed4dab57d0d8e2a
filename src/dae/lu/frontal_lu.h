#pragma once

#include <memory>

#include "dae/lu/sparse_lu.h"

namespace nngp::inline dae {

// MUMPS's multifrontal factors. It keeps global state, so threads take turns in it.
template <class Number>
std::unique_ptr<SparseLu<Number>> frontal_lu(std::shared_ptr<const SparsePattern> pattern);

InverseCost frontal_cost(double unknowns, double entries, double flops);

}  // namespace nngp::inline dae
