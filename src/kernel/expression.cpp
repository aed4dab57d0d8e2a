#include "kernel/expression.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "base/numbers.h"

namespace nngp::inline kernel {
namespace {

using ExpressionKind = KernelExpression::Kind;

class KernelParser {
 public:
  KernelParser(std::string_view text, const Names& kernels, const Names& axes)
      : rest_(text), kernels_(kernels), axes_(axes) {}

  KernelExpression parse() {
    KernelExpression whole = chain(ExpressionKind::kSum);
    if (!trim(rest_).empty()) fail("+ or *");
    return whole;
  }

 private:
  [[noreturn]] void fail(std::string_view wanted) const {
    throw InputError(
        "expected {} {}; write it like \"linear + periodic(day)*se\"", wanted,
        trim(rest_).empty() ? "at the end" : fmt::format("before '{}'", excerpt(trim(rest_))));
  }

  bool take(char symbol) {
    rest_ = trim(rest_);
    if (!rest_.starts_with(symbol)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  KernelExpression chain(ExpressionKind kind) {
    const bool sum = kind == ExpressionKind::kSum;
    KernelExpression joined{kind};
    do {
      joined.parts.push_back(sum ? chain(ExpressionKind::kProduct) : factor());
    } while (take(sum ? '+' : '*'));
    return joined.parts.size() == 1 ? joined.parts[0] : joined;
  }

  KernelExpression factor() {
    if (++factors_ > limits::kKernelFactors)
      throw InputError("the limit is {} kernels and brackets; use fewer", limits::kKernelFactors);
    if (take('(')) {
      KernelExpression inner = chain(ExpressionKind::kSum);
      if (!take(')')) fail("')'");
      return inner;
    }
    const size_t end = std::min(rest_.find_first_of("+*() \t"), rest_.size());
    if (end == 0) fail("a kernel's name");
    KernelExpression kernel{.name = std::string(rest_.substr(0, end))};
    rest_.remove_prefix(end);
    if (index_of(kernels_, kernel.name) < 0)
      throw InputError("unknown value '{}'; {}", excerpt(kernel.name),
                       suggest_name(kernel.name, kernels_));
    if (!take('(')) return kernel;
    for (const std::string& name : split_list(bracketed())) kernel.axes.push_back(axis_named(name));
    std::ranges::sort(kernel.axes);
    kernel.axes.erase(std::unique(kernel.axes.begin(), kernel.axes.end()), kernel.axes.end());
    return kernel;
  }

  // A column's name may hold brackets of its own, as "time (s)" does.
  std::string_view bracketed() {
    int depth = 1;
    for (size_t at = 0; at < rest_.size(); ++at) {
      depth += (rest_[at] == '(' ? 1 : 0) - (rest_[at] == ')' ? 1 : 0);
      if (depth == 0) return std::exchange(rest_, rest_.substr(at + 1)).substr(0, at);
    }
    rest_ = {};
    fail("')'");
  }

  [[nodiscard]] int axis_named(const std::string& name) const {
    if (const int axis = index_of(axes_, name); axis >= 0) return axis;
    for (int axis = 0; axis < count_of(axes_); ++axis) {
      if (lowercase(axes_[axis]) == lowercase(name)) return axis;
    }
    const double number = parse_number(name).value_or(0);
    if (number >= 1 && number <= count_of(axes_) && number == std::floor(number))
      return static_cast<int>(number) - 1;
    throw InputError("there is no input '{}'; {}", excerpt(name), suggest_name(name, axes_));
  }

  std::string_view rest_;
  const Names& kernels_;
  const Names& axes_;
  int factors_ = 0;
};

}  // namespace

bool KernelExpression::has(std::string_view kernel) const {
  return name == kernel ||
         std::ranges::any_of(parts, [&](const KernelExpression& part) { return part.has(kernel); });
}

KernelExpression parse_kernel_expression(std::string_view text, const Names& kernels,
                                         const Names& axes) {
  return KernelParser(text, kernels, axes).parse();
}

std::string kernel_expression_text(const KernelExpression& expression, const Names& axes) {
  Names texts;
  if (expression.kind == ExpressionKind::kKernel) {
    for (const int axis : expression.axes)
      texts.push_back(axes.empty() ? std::to_string(axis + 1) : axes[axis]);
    return texts.empty() ? expression.name : fmt::format("{}({})", expression.name, join(texts));
  }
  const bool sum = expression.kind == ExpressionKind::kSum;
  for (const KernelExpression& part : expression.parts) {
    const std::string text = kernel_expression_text(part, axes);
    const bool bare =
        part.kind == ExpressionKind::kKernel || (sum && part.kind == ExpressionKind::kProduct);
    texts.push_back(bare ? text : "(" + text + ")");
  }
  return join(texts, sum ? " + " : "*");
}

}  // namespace nngp::inline kernel
