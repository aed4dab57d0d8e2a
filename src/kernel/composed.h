#pragma once

#include <memory>

#include "kernel/registry.h"

namespace nngp::inline kernel {

// The kernel of an expression, or of inputs that are categories, for plain values.
//
// A category becomes one axis for each level, and one for a level not yet seen, which share their
// hyperparameters. Of a product, only the first factor has a variance. Throws InputError.
std::unique_ptr<Kernel> make_composed_kernel(const KernelSpec& spec, int dimension);

}  // namespace nngp::inline kernel
