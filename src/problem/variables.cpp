#include "problem/variables.h"

#include <algorithm>
#include <memory>
#include <string_view>
#include <utility>

#include "base/error.h"

namespace nngp {
namespace {

// A derivative is a few times as large as its formula, so these bound the work on hostile input.
constexpr size_t kLongestSuffix = 64;
constexpr size_t kHighestExactOrder = 6;
constexpr size_t kMostParts = 200'000;

constexpr std::string_view kUnusable = "in the definition of ";

// A run of differentiations, and the sign that the outward normal gives it.
struct Suffix {
  std::vector<int> axes;
  double sign = 1;
};

// "xy" as the axes {0, 1}: longest names first. No axes if it is not a run of coordinates and n.
Suffix read_suffix(std::string_view text, const Names& coordinates, std::optional<Face> face) {
  Suffix suffix;
  if (text.size() > kLongestSuffix) return {};
  bool normal = false;
  while (!text.empty()) {
    int best = -1;
    for (int axis = 0; axis < count_of(coordinates); ++axis) {
      if (text.starts_with(coordinates[axis]) &&
          (best < 0 || coordinates[axis].size() > coordinates[best].size()))
        best = axis;
    }
    if (best < 0 && text[0] != 'n') return {};
    normal = normal || best < 0;
    suffix.axes.push_back(best >= 0 ? best : face.value_or(Face{}).axis);
    suffix.sign *= best >= 0 ? 1 : face.value_or(Face{}).outward();
    text.remove_prefix(best >= 0 ? coordinates[best].size() : 1);
    if (text.size() > 1 && text[0] == '_') text.remove_prefix(1);
  }
  if (normal && !face) throw InputError("the normal n has a meaning only in a condition on a face");
  std::ranges::sort(suffix.axes);
  return suffix;
}

// `name` as one of `stems` with a suffix, which is empty if it is the stem itself.
std::optional<std::pair<int, Suffix>> read_derivative(const std::string& name, const Names& stems,
                                                      const Names& coordinates,
                                                      std::optional<Face> face) {
  if (index_of(stems, name) >= 0) return std::pair(index_of(stems, name), Suffix{});
  for (size_t at = name.rfind('_'); at != std::string::npos && at > 0;
       at = name.rfind('_', at - 1)) {
    const int stem = index_of(stems, name.substr(0, at));
    if (stem < 0) continue;
    const Suffix suffix = read_suffix(name.substr(at + 1), coordinates, face);
    if (!suffix.axes.empty()) return std::pair(stem, suffix);
  }
  return std::nullopt;
}

Formula within_limit(Formula formula) {
  if (formula.parts().size() > kMostParts)
    throw InputError("this derivative has over {} terms; simplify it", kMostParts);
  return formula;
}

// The names of one scope. Without `slots` it has no fields.
class Reader {
 public:
  Reader(const Vocabulary& words, Slots* slots, std::optional<Face> face)
      : words_(words), slots_(slots), face_(face) {}

  // A definition that cannot be read here is a fault only where it is used.
  void define(const Vocabulary::Definition& definition, const Scope& scope) {
    try {
      defined_.emplace(definition.name, parse_formula(definition.text, scope));
    } catch (const InputError& error) {
      // One that rests on another has that one's fault, so the text does not grow along a chain.
      const std::string reason = error.what();
      const size_t inner = reason.find(kUnusable);
      unusable_[definition.name] =
          inner != std::string::npos
              ? split(reason.substr(inner), '\n')[0]
              : fmt::format("{}{}, {}", kUnusable, definition.name, split(reason, '\n')[0]);
    }
  }

  [[nodiscard]] std::optional<Formula> look_up(const std::string& name) const {
    if (const int axis = index_of(words_.coordinates, name); axis >= 0)
      return Formula::variable(axis);
    if (words_.constants.contains(name)) return Formula(words_.constants.at(name));
    if (words_.tables.contains(name)) return words_.tables.at(name);
    if (defined_.contains(name)) return defined_.at(name);
    if (unusable_.contains(name)) throw InputError("{}", unusable_.at(name));
    if (name == "exact" || name.starts_with("exact_")) return exact(name);
    const std::optional<Formula> known = slots_ != nullptr ? unknown(name) : std::nullopt;
    return known ? known : normal(name);
  }

  [[nodiscard]] Formula derive(const Formula& formula, const std::string& coordinate) const {
    const Suffix by = read_suffix(coordinate, words_.coordinates, face_);
    if (by.axes.size() != 1)
      throw InputError("'{}' is no coordinate; {}", excerpt(coordinate),
                       suggest_name(coordinate, words_.coordinates));
    if (slots_ == nullptr) return by.sign * within_limit(formula.derivative(by.axes[0]));
    const Formula divergence = slots_->variable(Divergence{formula, by.axes[0]});
    within_limit(slots_->expanded(divergence));
    return by.sign * divergence;
  }

 private:
  [[nodiscard]] std::optional<Formula> normal(const std::string& name) const {
    const int axis = name.starts_with("n_") ? index_of(words_.coordinates, name.substr(2)) : -1;
    if (axis < 0) return std::nullopt;
    if (!face_) throw InputError("{} has a meaning only in a condition on a face", name);
    return Formula(axis == face_->axis ? face_->outward() : 0);
  }

  [[nodiscard]] std::optional<Formula> exact(const std::string& name) const {
    Names stems;
    for (const std::string& field : words_.fields)
      stems.push_back(words_.fields.size() == 1 ? "exact" : "exact_" + field);
    const auto found = read_derivative(name, stems, words_.coordinates, face_);
    if (!found && words_.fields.size() > 1)
      throw InputError("with several fields, name one, as in {} or {}_x", stems[0], stems[0]);
    if (!found) return std::nullopt;
    const auto& [field, suffix] = *found;
    if (!words_.exact.contains(words_.fields[field]))
      throw InputError("'{}' needs problem.exact, which cannot name itself", name);
    if (suffix.axes.size() > kHighestExactOrder)
      throw InputError("derivatives of exact go up to order {}", kHighestExactOrder);
    Formula result = words_.exact.at(words_.fields[field]);
    for (const int axis : suffix.axes) result = result.derivative(axis);
    return suffix.sign * result;
  }

  [[nodiscard]] std::optional<Formula> unknown(const std::string& name) const {
    if (words_.fields.size() == 1 && name == words_.fields[0] + "_prev") {
      if (!words_.marching) throw InputError("{} needs a 'time' section to march in", name);
      return Formula::variable(slots_->previous());
    }
    if (const auto found = read_derivative(name, words_.fields, words_.coordinates, face_))
      return found->second.sign * slots_->variable(Unknown{found->first, found->second.axes});
    if (read_derivative(name, words_.fields, {"t"}, face_))
      throw InputError("{} needs a 'time' section, or t as a coordinate of problem.domain", name);
    return std::nullopt;
  }

  const Vocabulary& words_;
  Slots* slots_;
  std::optional<Face> face_;
  std::map<std::string, Formula> defined_;
  std::map<std::string, std::string> unusable_;
};

Scope scope_of(const Vocabulary& words, Slots* slots, std::optional<Face> face) {
  const auto reader = std::make_shared<Reader>(words, slots, face);
  Scope scope{[reader](const std::string& name) { return reader->look_up(name); },
              words.coordinates,
              [reader](const Formula& formula, const std::string& by) {
                return reader->derive(formula, by);
              }};
  for (const auto& [name, value] : words.constants) scope.names.push_back(name);
  for (const auto& [name, table] : words.tables) scope.names.push_back(name);
  if (words.fields.size() == 1 && !words.exact.empty()) scope.names.emplace_back("exact");
  for (const std::string& field : slots != nullptr ? words.fields : Names{}) {
    scope.names.push_back(field);
    for (const std::string& axis : words.coordinates)
      scope.names.insert(scope.names.end(), {fmt::format("{}_{}", field, axis),
                                             fmt::format("{0}_{1}{1}", field, axis)});
  }
  for (const Vocabulary::Definition& definition : words.definitions) {
    reader->define(definition, scope);
    scope.names.push_back(definition.name);
  }
  return scope;
}

}  // namespace

Scope Vocabulary::constant_scope() const {
  Scope scope;
  for (const auto& [name, value] : constants) scope.names.push_back(name);
  scope.look_up = [this](const std::string& name) -> std::optional<Formula> {
    if (!constants.contains(name)) return std::nullopt;
    return Formula(constants.at(name));
  };
  return scope;
}

Scope Vocabulary::function_scope() const { return scope_of(*this, nullptr, std::nullopt); }

Scope Vocabulary::equation_scope(Slots& slots, std::optional<Face> face) const {
  return scope_of(*this, &slots, face);
}

bool Vocabulary::is_taken(const std::string& name) const {
  const auto is_field = [&](const std::string& field) {
    return name == field || name == field + "_n" || name == field + "_prev";
  };
  return name == "pi" || name == "exact" || name.starts_with("exact_") ||
         std::ranges::any_of(fields, is_field) || index_of(coordinates, name) >= 0 ||
         constants.contains(name) || tables.contains(name) ||
         std::ranges::count(definitions, name, &Definition::name) > 0;
}

}  // namespace nngp
