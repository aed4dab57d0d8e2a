#include "formula/landmarks.h"

#include <algorithm>
#include <set>
#include <utility>

#include "formula/branches.h"
#include "formula/primitives.h"

namespace nngp::inline formula {
namespace {

void add_new(std::vector<Formula>& list, const Formula& part) {
  if (std::ranges::none_of(list,
                           [&](const Formula& known) { return &known.node() == &part.node(); }))
    list.push_back(part);
}

class LandmarkSearch {
 public:
  LandmarkSearch(const std::function<bool(int)>& is_unknown,
                 const std::function<bool(int)>& is_excluded)
      : is_unknown_(is_unknown), is_excluded_(is_excluded) {}

  // Users come before their arguments, so each part knows whether it is inside a function.
  Landmarks run(const Formula& formula) {
    const std::vector<Formula> parts = formula.parts();
    for (const Formula& part : parts) classify(part);
    for (size_t k = parts.size(); k-- > 0;) {
      if (unknown_.contains(&parts[k].node())) visit(parts[k]);
    }
    return std::move(found_);
  }

 private:
  void classify(const Formula& part) {
    const Formula::Node& node = part.node();
    const auto inherit = [&](std::set<const Formula::Node*>& set,
                             const std::function<bool(int)>& holds) {
      const auto is_in = [&](const Formula& argument) { return set.contains(&argument.node()); };
      if ((node.slot >= 0 && holds(node.slot)) || std::ranges::any_of(node.arguments, is_in))
        set.insert(&node);
    };
    inherit(unknown_, is_unknown_);
    inherit(excluded_, is_excluded_);
  }

  [[nodiscard]] bool counts(const Formula& part) const {
    return unknown_.contains(&part.node()) && !excluded_.contains(&part.node());
  }

  // A product or a power may be zero without changing sign, so its factors are taken.
  void add_factors(std::vector<Formula>& list, const Formula& whole) const {
    std::set<const Formula::Node*> met;
    for (std::vector<Formula> open{whole}; !open.empty();) {
      const Formula part = open.back();
      open.pop_back();
      if (!counts(part) || !met.insert(&part.node()).second || is_step(part) ||
          is_call_of(part, {"exp", "cosh", "sech"}))
        continue;
      const std::vector<Formula>& arguments = part.node().arguments;
      if (is_call_of(part, {"*"})) {
        open.insert(open.end(), arguments.begin(), arguments.end());
      } else if (is_call_of(part, {"/", "^", "abs", "sqrt"})) {
        open.push_back(arguments[0]);
      } else {
        add_new(list, part);
      }
    }
  }

  void add_power_over_constant(const std::vector<Formula>& summands) {
    for (const int k : {0, 1}) {
      if (is_call_of(summands[k], {"^"}) && summands[1 - k].is_number())
        found_.arguments.push_back(summands[k] / summands[1 - k]);
    }
  }

  void visit(const Formula& part) {
    const std::vector<Formula>& arguments = part.node().arguments;
    const bool inside = inside_.contains(&part.node());
    const bool is_power = is_call_of(part, {"^"});
    const bool divides = is_call_of(part, {"/"}) ||
                         (is_power && arguments[1].is_number() && arguments[1].node().number < 0);
    if (divides) add_factors(found_.denominators, arguments[is_power ? 0 : 1]);
    if (is_call_of(part, {"tan"}) && counts(part))
      found_.denominators.push_back(call("cos", arguments));
    if (is_step(part) && counts(part)) {
      found_.switches.push_back(part);
      found_.tests.push_back(switch_of(part).value_or(arguments[0]));
    }
    // A polynomial has nothing narrow of its own, and a lone kink is continuous.
    const bool is_smooth_feature =
        is_call_of(part, {"tanh", "sech", "cosh", "erf", "erfc", "atan", "exp"});
    if (is_smooth_feature && counts(part)) add_new(found_.arguments, arguments[0]);
    if (inside && is_call_of(part, {"+"}) && counts(part)) add_power_over_constant(arguments);
    if (is_smooth_feature || (inside && is_call_of(part, {"^", "abs"}))) {
      add_factors(found_.centres, arguments[0]);
    } else if (inside && is_call_of(part, {"*"}) && counts(arguments[0]) && counts(arguments[1])) {
      add_factors(found_.centres, part);
    } else if (inside && counts(part) && is_call_of(part, {"min", "max"})) {
      found_.centres.push_back(arguments[0] - arguments[1]);
    }
    for (size_t k = 0; k < arguments.size(); ++k) {
      const bool keeps_polynomial = is_call_of(part, {"+", "-", "*", "if"}) ||
                                    (is_power && !divides) || (is_call_of(part, {"/"}) && k == 0);
      if (inside || !keeps_polynomial) inside_.insert(&arguments[k].node());
    }
  }

  const std::function<bool(int)>& is_unknown_;
  const std::function<bool(int)>& is_excluded_;
  // The parts that read an unknown; that read an excluded slot; and that are inside a function
  // other than a polynomial.
  std::set<const Formula::Node*> unknown_;
  std::set<const Formula::Node*> excluded_;
  std::set<const Formula::Node*> inside_;
  Landmarks found_;
};

}  // namespace

Landmarks find_landmarks(const Formula& formula, const std::function<bool(int)>& is_unknown,
                         const std::function<bool(int)>& is_excluded) {
  return LandmarkSearch(is_unknown, is_excluded).run(formula);
}

}  // namespace nngp::inline formula
