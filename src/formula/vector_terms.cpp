#include "formula/vector_terms.h"

#include <algorithm>
#include <unordered_set>

#include "base/error.h"
#include "formula/branches.h"

namespace nngp::inline formula {
namespace {

// Far beyond the slots that a config can name.
constexpr int kFirstVectorSlot = 1 << 30;

bool is_vector(const Formula& sum) {
  std::unordered_set<const Formula::Node*> vectors;
  const auto known = [&](const Formula& part) { return vectors.contains(&part.node()); };
  for (const Formula& part : sum.parts()) {
    const std::vector<Formula>& arguments = part.node().arguments;
    const auto count = std::ranges::count_if(arguments, known);
    if (count == 0 && part.node().slot < kFirstVectorSlot) continue;
    const bool is_linear =
        arguments.empty() ||
        (is_call_of(part, {"+", "-"}) && (count == 2 || arguments[0].equals(0))) ||
        (is_call_of(part, {"*"}) && count == 1) ||
        (is_call_of(part, {"/"}) && !known(arguments[1]));
    if (!is_linear) return false;
    vectors.insert(&part.node());
  }
  return known(sum);
}

}  // namespace

Formula VectorTerms::add(std::vector<Formula> components) {
  vectors_.push_back(std::move(components));
  return Formula::variable(kFirstVectorSlot + count_of(vectors_) - 1);
}

bool VectorTerms::stand_in(const Formula& formula) {
  const std::vector<int> slots = formula.slots();
  return !slots.empty() && slots.back() >= kFirstVectorSlot;
}

std::vector<Formula> VectorTerms::components_of(const Formula& sum) const {
  // A factor of 0 has taken the stand-in with it.
  if (vectors_.empty() || !(sum.equals(0) || is_vector(sum)))
    throw InputError(
        "div takes gradients with scalar factors, as in div(k*grad(u)); write any other divergence "
        "as d(a, x) + d(b, y)");
  std::vector<Formula> components(vectors_[0].size());
  for (size_t axis = 0; axis < components.size(); ++axis) {
    components[axis] = sum.substitute([&](const Formula& part) -> std::optional<Formula> {
      if (part.node().slot < kFirstVectorSlot) return std::nullopt;
      return vectors_[part.node().slot - kFirstVectorSlot][axis];
    });
  }
  return components;
}

}  // namespace nngp::inline formula
