#include "problem/variables.h"

#include <algorithm>
#include <memory>
#include <string_view>
#include <utility>

#include "base/error.h"
#include "problem/notation.h"

namespace nngp::inline problem {
namespace {

// A derivative is a few times as large as its formula, so these bound the work on hostile input.
constexpr size_t kLongestSuffix = 64;
constexpr size_t kHighestExactOrder = 6;
constexpr size_t kMostFormulaParts = 200'000;

constexpr std::string_view kUnusable = "in the definition of ";

// A run of differentiations, and the factor that the outward normal gives it.
struct Run {
  std::vector<int> axes;
  Formula factor = 1;
};
// Their sum. A derivative along the normal has one for each axis that the normal has a part along.
using Suffix = std::vector<Run>;

Suffix along_normal(const Suffix& before, const Normal& normal) {
  constexpr size_t kMostRuns = 729;  // six normal derivatives in space
  if (normal.empty()) throw InputError("the normal n has a meaning only in a condition on a face");
  if (before.size() >= kMostRuns) throw InputError("this has too many normal derivatives");
  Suffix after;
  for (const Run& run : before) {
    for (int axis = 0; axis < count_of(normal); ++axis) {
      if (normal[axis].equals(0)) continue;
      after.push_back({run.axes, run.factor * normal[axis]});
      after.back().axes.push_back(axis);
    }
  }
  return after;
}

// "xy" as the axes {0, 1}: longest names first. Empty if it is not a run of coordinates and n.
Suffix read_suffix(std::string_view text, const Names& coordinates, const Normal& normal) {
  if (text.empty() || text.size() > kLongestSuffix) return {};
  Suffix suffix(1);
  int normals = 0;
  while (!text.empty()) {
    int best = -1;
    for (int axis = 0; axis < count_of(coordinates); ++axis) {
      if (text.starts_with(coordinates[axis]) &&
          (best < 0 || coordinates[axis].size() > coordinates[best].size()))
        best = axis;
    }
    if (best < 0 && text[0] != 'n') return {};
    if (best >= 0) suffix[0].axes.push_back(best);
    normals += best < 0 ? 1 : 0;
    text.remove_prefix(best >= 0 ? coordinates[best].size() : 1);
    if (text.size() > 1 && text[0] == '_') text.remove_prefix(1);
  }
  for (; normals > 0; --normals) suffix = along_normal(suffix, normal);
  for (Run& run : suffix) std::ranges::sort(run.axes);
  return suffix;
}

Formula sum_over(const Suffix& suffix,
                 const std::function<Formula(const std::vector<int>&)>& derivative) {
  Formula sum;
  for (const Run& run : suffix) sum = sum + run.factor * derivative(run.axes);
  return sum;
}

// `name` as one of `stems` with a suffix, whose run is empty if it is the stem itself.
std::optional<std::pair<int, Suffix>> read_derivative(const std::string& name, const Names& stems,
                                                      const Names& coordinates,
                                                      const Normal& normal) {
  if (index_of(stems, name) >= 0) return std::pair(index_of(stems, name), Suffix(1));
  for (size_t at = name.rfind('_'); at != std::string::npos && at > 0;
       at = name.rfind('_', at - 1)) {
    const int stem = index_of(stems, name.substr(0, at));
    if (stem < 0) continue;
    const Suffix suffix = read_suffix(name.substr(at + 1), coordinates, normal);
    if (!suffix.empty()) return std::pair(stem, suffix);
  }
  return std::nullopt;
}

Formula within_limit(Formula formula) {
  if (formula.parts().size() > kMostFormulaParts)
    throw InputError("this derivative has over {} terms; simplify it", kMostFormulaParts);
  return formula;
}

// The names of one scope. Without `slots` it has no fields.
class Reader {
 public:
  Reader(const Vocabulary& words, Slots* slots, Normal normal)
      : words_(words), slots_(slots), normal_(std::move(normal)) {}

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
    if (words_.tables.contains(name)) return on_fields(name);
    if (words_.constants.contains(name)) return Formula(words_.constants.at(name));
    if (defined_.contains(name)) return defined_.at(name);
    if (unusable_.contains(name)) throw InputError("{}", unusable_.at(name));
    if (name == "exact" || name.starts_with("exact_")) return exact(name);
    const std::optional<Formula> known = slots_ != nullptr ? unknown(name) : std::nullopt;
    return known ? known : normal(name);
  }

  [[nodiscard]] Formula derive(const Formula& formula, const std::string& coordinate) const {
    const Suffix by = read_suffix(coordinate, words_.coordinates, normal_);
    if (by.empty() || by[0].axes.size() != 1)
      throw InputError("'{}' is no coordinate; {}", excerpt(coordinate),
                       suggest_name(coordinate, words_.coordinates));
    return sum_over(by, [&](const std::vector<int>& axes) {
      if (slots_ == nullptr) return within_limit(formula.derivative(axes[0]));
      Formula divergence = slots_->variable(Divergence{formula, axes[0]});
      within_limit(slots_->expanded(divergence));
      return divergence;
    });
  }

  // That of a field is the slot that u_x names.
  [[nodiscard]] std::vector<Formula> gradient(const Formula& formula) const {
    const FieldDerivative* const found =
        slots_ != nullptr ? slots_->derivative_at(formula.node().slot) : nullptr;
    const std::optional<FieldDerivative> field = found ? std::optional(*found) : std::nullopt;
    std::vector<Formula> components;
    for (const std::string& axis : cartesian_axes(words_))
      components.push_back(
          field ? slots_->variable(field->differentiated(index_of(words_.coordinates, axis)))
                : derive(formula, axis));
    return components;
  }

 private:
  [[nodiscard]] Formula on_fields(const std::string& name) const {
    const Formula& table = words_.tables.at(name);
    const int coordinates = count_of(words_.coordinates);
    if (const std::vector<int> used = table.slots(); used.empty() || used.back() < coordinates)
      return table;
    if (slots_ == nullptr)
      throw InputError("{} depends on a field, so it has a meaning only where the fields do", name);
    return table.substitute([&](const Formula& part) -> std::optional<Formula> {
      if (part.node().slot < coordinates) return std::nullopt;
      return slots_->variable(FieldDerivative{part.node().slot - coordinates});
    });
  }

  [[nodiscard]] std::optional<Formula> normal(const std::string& name) const {
    const int axis = name.starts_with("n_") ? index_of(words_.coordinates, name.substr(2)) : -1;
    if (axis < 0) return std::nullopt;
    if (normal_.empty()) throw InputError("{} has a meaning only in a condition on a face", name);
    return axis < count_of(normal_) ? normal_[axis] : 0;
  }

  [[nodiscard]] std::optional<Formula> exact(const std::string& name) const {
    Names stems;
    for (const std::string& field : words_.fields)
      stems.push_back(words_.fields.size() == 1 ? "exact" : "exact_" + field);
    const auto found = read_derivative(name, stems, words_.coordinates, normal_);
    if (!found && words_.fields.size() > 1)
      throw InputError("with several fields, name one, as in {} or {}_x", stems[0], stems[0]);
    if (!found) return std::nullopt;
    const auto& [field, suffix] = *found;
    if (!words_.exact.contains(words_.fields[field]))
      throw InputError("'{}' needs problem.exact, which cannot name itself", name);
    if (suffix[0].axes.size() > kHighestExactOrder)
      throw InputError("derivatives of exact go up to order {}", kHighestExactOrder);
    return sum_over(suffix,
                    [&truth = words_.exact.at(words_.fields[field])](const std::vector<int>& axes) {
                      Formula result = truth;
                      for (const int axis : axes) result = result.derivative(axis);
                      return result;
                    });
  }

  [[nodiscard]] std::optional<Formula> unknown(const std::string& name) const {
    if (words_.fields.size() == 1 && name == words_.fields[0] + "_prev") {
      if (!words_.marching) throw InputError("{} needs a 'time' section to march in", name);
      return Formula::variable(slots_->previous());
    }
    if (const auto found = read_derivative(name, words_.fields, words_.coordinates, normal_))
      return sum_over(found->second, [&](const std::vector<int>& axes) {
        return slots_->variable(FieldDerivative{found->first, axes});
      });
    if (read_derivative(name, words_.fields, {"t"}, normal_))
      throw InputError("{} needs a 'time' section, or t as a coordinate of problem.domain", name);
    return scalar(name);
  }

  [[nodiscard]] std::optional<Formula> scalar(const std::string& name) const {
    Names stems = words_.scalars;
    stems.insert(stems.end(), words_.totals.begin(), words_.totals.end());
    const auto found = read_derivative(name, stems, words_.coordinates, normal_);
    if (!found) return std::nullopt;
    const std::vector<int>& axes = found->second[0].axes;
    const int time = index_of(words_.coordinates, "t");
    if (std::ranges::count(axes, time) != count_of(axes))
      throw InputError("{} does not vary in space, so {} is 0; remove it", stems[found->first],
                       name);
    return slots_->variable(ScalarDerivative{found->first, count_of(axes)});
  }

  const Vocabulary& words_;
  Slots* slots_;
  Normal normal_;
  std::map<std::string, Formula> defined_;
  std::map<std::string, std::string> unusable_;
};

Scope scope_of(const Vocabulary& words, Slots* slots, const Normal& normal) {
  const auto reader = std::make_shared<Reader>(words, slots, normal);
  Scope scope{
      [reader](const std::string& name) { return reader->look_up(name); }, words.coordinates,
      [reader](const Formula& formula, const std::string& by) {
        return reader->derive(formula, by);
      },
      [reader](const Formula& formula) { return reader->gradient(formula); }, words.coordinates};
  std::erase(scope.space, "t");
  scope.has_own_e = words.has_own_e;
  if (slots != nullptr) {
    scope.advice = [&words](const std::string& name, bool is_called) {
      return advice_on(name, is_called, words);
    };
    for (const Names* list : {&words.scalars, &words.totals})
      scope.names.insert(scope.names.end(), list->begin(), list->end());
  }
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
  scope.has_own_e = has_own_e;
  for (const auto& [name, value] : constants) scope.names.push_back(name);
  scope.look_up = [this](const std::string& name) -> std::optional<Formula> {
    if (!constants.contains(name)) return std::nullopt;
    return Formula(constants.at(name));
  };
  return scope;
}

Scope Vocabulary::function_scope() const { return scope_of(*this, nullptr, {}); }

Scope Vocabulary::equation_scope(Slots& slots, const Normal& normal) const {
  return scope_of(*this, &slots, normal);
}

Normal normal_of(Face face) {
  Normal normal(face.axis + 1);
  normal.back() = face.outward();
  return normal;
}

bool Vocabulary::is_taken(const std::string& name) const {
  const auto is_field = [&](const std::string& field) {
    return name == field || name == field + "_n" || name == field + "_prev";
  };
  return name == "pi" || name == "exact" || name.starts_with("exact_") ||
         std::ranges::any_of(fields, is_field) || index_of(coordinates, name) >= 0 ||
         index_of(scalars, name) >= 0 || index_of(totals, name) >= 0 || constants.contains(name) ||
         tables.contains(name) || std::ranges::count(definitions, name, &Definition::name) > 0;
}

}  // namespace nngp::inline problem
