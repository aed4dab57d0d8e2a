#pragma once

#include <memory>
#include <string>

#include <optional>

#include "kernel/expression.h"
#include "kernel/kernel.h"

namespace nngp::inline kernel {

struct KernelSpec {
  std::string name = "nngp-erf";
  int depth = 2;
  bool learned_center = true;
  // Of a sum, a product, or a kernel of some of the inputs. `name` is then its text.
  std::optional<KernelExpression> expression{};
  // For each input, how many levels it has if it is a category, and else 0. May be empty. Such an
  // input holds the level's number, from 0, and any other value is a new level.
  std::vector<int> levels{};
  // So many inputs, after those, say on which side of a front a point lies. Every kernel of an
  // expression sees them, whichever inputs it names, except a periodic one.
  int fronts = 0;

  bool operator==(const KernelSpec&) const = default;

  [[nodiscard]] int levels_of(int axis) const { return axis < count_of(levels) ? levels[axis] : 0; }
  [[nodiscard]] bool has(std::string_view kernel) const {
    return expression ? expression->has(kernel) : name == kernel;
  }
  // The same with the kernel or the expression that `text` names. Throws InputError.
  [[nodiscard]] KernelSpec named(std::string_view text, const Names& axes) const;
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

// The highest derivative that a row may hold.
int operator_order(const KernelSpec& spec);
bool has_center(const KernelSpec& spec);
// A name that is no kernel's is a network's, which has.
bool has_depth(const KernelSpec& spec);

// "se", or "nngp-erf depth 2".
std::string describe(const KernelSpec& spec);

}  // namespace nngp::inline kernel
