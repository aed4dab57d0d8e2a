#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "base/text.h"
#include "formula/formula.h"

namespace nngp::inline formula {

// The names a formula may use, besides `pi`, `e` and the functions.
struct Scope {
  // Empty for an unknown name. May throw InputError to say why a name is not allowed here.
  std::function<std::optional<Formula>(const std::string&)> look_up;
  // Offered when a name is misspelt.
  Names names;
  // d(formula, coordinate). Empty where that has no meaning. May throw InputError.
  std::function<Formula(const Formula&, const std::string&)> derive{};
  // Beside `derive`: the derivative along each axis of space. May throw InputError.
  std::function<std::vector<Formula>(const Formula&)> gradient{};
  Names space{};
  // What to write in place of an unknown name, or of a call of it. Empty if nothing is known.
  std::function<std::string(const std::string& name, bool is_called)> advice{};
  // The user has a name e, so that is never Euler's number.
  bool has_own_e = false;
};

// Both throw InputError with the text and a mark under the fault.
Formula parse_formula(std::string_view text, const Scope& scope);
// LEFT = RIGHT becomes LEFT - RIGHT.
Formula parse_equation(std::string_view text, const Scope& scope);

bool is_identifier(std::string_view text);

}  // namespace nngp::inline formula
