#pragma once

#include <memory>
#include <string>

#include "kernel/kernel.h"

namespace nngp {

struct KernelSpec {
  std::string name = "nngp-erf";
  int depth = 2;
  bool learned_center = true;

  bool operator==(const KernelSpec&) const = default;
};

struct KernelType {
  const char* name;
  int operator_order;  // the highest derivative that a row may hold
  bool has_depth;
  bool has_center;  // the others are stationary
  std::unique_ptr<Kernel> (*make)(const KernelSpec& spec, int dimension);
};

// The kernels that allow rows of this order.
Names kernel_names(int operator_order = 0);

// Throws InputError for an unknown name.
const KernelType& kernel_type(const std::string& name);

std::unique_ptr<Kernel> make_kernel(const KernelSpec& spec, int dimension);

// A name that is no kernel's is a network's, which has.
bool has_depth(const KernelSpec& spec);

// "se", or "nngp-erf depth 2".
std::string describe(const KernelSpec& spec);

}  // namespace nngp
