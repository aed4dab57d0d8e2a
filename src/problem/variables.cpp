#include "problem/variables.h"

#include <algorithm>
#include <vector>

#include "base/error.h"

namespace nngp {
namespace {

constexpr size_t kLongestSuffix = 64;
constexpr size_t kHighestExactOrder = 6;

// "xy" as the axes {0, 1}: longest names first. Empty if it is not a run of coordinate names.
std::vector<int> axes_of_suffix(std::string_view suffix, const Names& coordinates) {
  std::vector<int> axes;
  if (suffix.size() > kLongestSuffix) return axes;
  while (!suffix.empty()) {
    int best = -1;
    for (int axis = 0; axis < count_of(coordinates); ++axis) {
      if (!suffix.starts_with(coordinates[axis])) continue;
      if (best < 0 || coordinates[axis].size() > coordinates[best].size()) best = axis;
    }
    if (best < 0) return {};
    axes.push_back(best);
    suffix.remove_prefix(coordinates[best].size());
    if (suffix.size() > 1 && suffix[0] == '_') suffix.remove_prefix(1);
  }
  return axes;
}

std::optional<Formula> look_up_exact(const Vocabulary& words, const std::string& name) {
  if (name != "exact" && !name.starts_with("exact_")) return std::nullopt;
  if (!words.exact) throw InputError("'{}' needs problem.exact, which cannot name itself", name);
  Formula result = *words.exact;
  if (name == "exact") return result;
  const std::vector<int> axes = axes_of_suffix(name.substr(name.find('_') + 1), words.coordinates);
  if (axes.empty()) return std::nullopt;
  if (axes.size() > kHighestExactOrder) {
    throw InputError("derivatives of exact go up to order {}", kHighestExactOrder);
  }
  for (const int axis : axes) result = result.derivative(axis);
  return result;
}

std::optional<Formula> look_up_unknown(const Vocabulary& words, const std::string& name) {
  const Slots slots{count_of(words.coordinates)};
  if (name == "u") return Formula::variable(slots.value());
  if (name == "u_prev") {
    if (!words.marching) throw InputError("u_prev needs a 'time' section to march in");
    return Formula::variable(slots.previous());
  }
  if (!name.starts_with("u_")) return std::nullopt;
  const std::vector<int> axes = axes_of_suffix(name.substr(2), words.coordinates);
  if (axes.empty()) {
    if (name != "u_t" && name != "u_tt") return std::nullopt;
    throw InputError("{} needs a 'time' section, or t as a coordinate of problem.domain", name);
  }
  if (axes.size() > 2) {
    throw InputError("{} is of order {}, and only equations up to second order can be solved", name,
                     axes.size());
  }
  if (words.marching && axes.size() == 2 && std::max(axes[0], axes[1]) == slots.coordinates - 1) {
    throw InputError("{} cannot be marched; remove 'time' and add t to problem.domain", name);
  }
  return Formula::variable(slots.of({axes[0], axes.size() > 1 ? axes[1] : -1}));
}

}  // namespace

Formula Derivative::of(const Formula& formula) const {
  if (a < 0) return formula;
  return b < 0 ? formula.derivative(a) : formula.derivative(a).derivative(b);
}

int Slots::of(Derivative derivative) const {
  if (derivative.b < 0) return value() + 1 + derivative.a;
  const auto [low, high] = std::minmax(derivative.a, derivative.b);
  return value() + 1 + coordinates * (1 + low) + high;
}

Derivative Slots::derivative_at(int slot) const {
  const int index = slot - value() - 1;
  if (index < coordinates) return {index, -1};
  return {index / coordinates - 1, index % coordinates};
}

Scope Vocabulary::constant_scope() const {
  Scope scope;
  for (const auto& [name, value] : constants) scope.names.push_back(name);
  scope.look_up = [this](const std::string& name) -> std::optional<Formula> {
    if (!constants.contains(name)) return std::nullopt;
    return Formula(constants.at(name));
  };
  return scope;
}

Scope Vocabulary::function_scope() const {
  Scope scope = constant_scope();
  scope.names.insert(scope.names.begin(), coordinates.begin(), coordinates.end());
  if (exact) scope.names.emplace_back("exact");
  scope.look_up = [this, inner = scope.look_up](const std::string& name) {
    const int axis = index_of(coordinates, name);
    if (axis >= 0) return std::optional(Formula::variable(axis));
    return constants.contains(name) ? inner(name) : look_up_exact(*this, name);
  };
  return scope;
}

Scope Vocabulary::equation_scope(std::optional<Face> face) const {
  Scope scope = function_scope();
  scope.names.emplace_back("u");
  for (const std::string& axis : coordinates) {
    scope.names.push_back("u_" + axis);
    scope.names.push_back(fmt::format("u_{0}{0}", axis));
  }
  const auto plain = [this, inner = scope.look_up](const std::string& name) {
    const std::optional<Formula> known = inner(name);
    return known ? known : look_up_unknown(*this, name);
  };
  scope.look_up = [this, plain, face](const std::string& name) {
    std::optional<Formula> known = plain(name);
    if (known || (name != "u_n" && name != "exact_n")) return known;
    if (!face) throw InputError("{} has a meaning only in a boundary condition", name);
    known = plain(name.substr(0, name.size() - 1) + coordinates[face->axis]);
    return std::optional(face->outward() * known.value_or(0));
  };
  return scope;
}

bool is_reserved_name(const std::string& name) {
  return index_of({"u", "u_n", "u_prev", "pi", "exact"}, name) >= 0 || name.starts_with("exact_");
}

}  // namespace nngp
