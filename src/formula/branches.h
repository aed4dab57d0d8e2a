#pragma once

#include <initializer_list>
#include <optional>
#include <string_view>
#include <vector>

#include "formula/formula.h"

namespace nngp::inline formula {

// The parts at which a formula passes from one smooth branch to another.

// Whether this part applies one of these operators or functions.
bool is_call_of(const Formula& part, std::initializer_list<std::string_view> names);
inline bool is_comparison(const Formula& part) { return is_call_of(part, {"<", "<=", ">", ">="}); }

// It is constant between its jumps.
inline bool is_step(const Formula& part) {
  return is_comparison(part) || is_call_of(part, {"sign", "floor", "ceil"});
}

// It reads no more than the first `dimension` slots, and no unknown. A number passes.
bool reads_only_place(const Formula& formula, int dimension);

// For a comparison, abs, sign, min or max: the difference whose sign it goes by.
std::optional<Formula> switch_of(const Formula& part);
// Those of all its parts, as far as they read the place and nothing else.
std::vector<Formula> switches_in_space(const Formula& formula, int dimension);

}  // namespace nngp::inline formula
