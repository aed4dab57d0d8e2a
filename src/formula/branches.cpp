#include "formula/branches.h"

#include <algorithm>

#include "formula/primitives.h"
#include "formula/unknown_parts.h"

namespace nngp::inline formula {

bool is_call_of(const Formula& part, std::initializer_list<std::string_view> names) {
  const Primitive* primitive = part.node().primitive;
  return primitive != nullptr && std::ranges::count(names, primitive->name) > 0;
}

bool reads_only_place(const Formula& formula, int dimension) {
  return std::ranges::none_of(formula.parts(), [&](const Formula& part) {
    return part.node().slot >= dimension || is_unknown_part(part);
  });
}

std::optional<Formula> switch_of(const Formula& part) {
  if (!is_comparison(part) && !is_call_of(part, {"abs", "sign", "min", "max"})) return std::nullopt;
  const std::vector<Formula>& arguments = part.node().arguments;
  return arguments[0] - (arguments.size() > 1 ? arguments[1] : 0);
}

std::vector<Formula> switches_in_space(const Formula& formula, int dimension) {
  std::vector<Formula> differences;
  for (const Formula& part : formula.parts()) {
    const std::optional<Formula> difference = switch_of(part);
    if (difference && !difference->is_number() && reads_only_place(*difference, dimension))
      differences.push_back(*difference);
  }
  return differences;
}

}  // namespace nngp::inline formula
