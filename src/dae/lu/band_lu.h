#pragma once

#include "dae/lu/sparse_lu.h"

namespace nngp::inline dae {

// Factors that are stored as a dense band, if some order of the unknowns makes the pattern a narrow
// one, as on a line. Null otherwise.
template <class Number>
std::unique_ptr<SparseLu<Number>> band_lu(const SparsePattern& pattern);

}  // namespace nngp::inline dae
