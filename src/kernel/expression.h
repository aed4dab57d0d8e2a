#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/text.h"

namespace nngp::inline kernel {

// Sums and products of kernels, such as "linear + periodic(day)*se".
struct KernelExpression {
  enum class Kind { kKernel, kSum, kProduct };

  Kind kind = Kind::kKernel;
  std::string name{};
  // The inputs that a kernel sees. Empty: all that suit it.
  std::vector<int> axes{};
  std::vector<KernelExpression> parts{};

  bool operator==(const KernelExpression&) const = default;

  // Whether a kernel of this name is anywhere in it.
  [[nodiscard]] bool has(std::string_view kernel) const;
};

// An input goes by its name among `axes`, or by its number from 1. Throws InputError.
KernelExpression parse_kernel_expression(std::string_view text, const Names& kernels,
                                         const Names& axes);

// With no `axes`, inputs go by number.
std::string kernel_expression_text(const KernelExpression& expression, const Names& axes = {});

}  // namespace nngp::inline kernel
