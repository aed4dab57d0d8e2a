#pragma once

#include <memory>

#include "stencil/sparse_lu.h"

namespace nngp {

// MUMPS's multifrontal factors. It keeps global state, so threads take turns in it.
template <class Number>
std::unique_ptr<SparseLu<Number>> frontal_lu(std::shared_ptr<const SparsePattern> pattern);

}  // namespace nngp
