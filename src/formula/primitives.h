#pragma once

#include <string_view>
#include <vector>

#include "base/text.h"
#include "formula/formula.h"

namespace nngp::inline formula {

inline constexpr int kMostArguments = 4;

// What the chain rule knows at a node f(x[0], x[1], ...): dx holds the arguments' derivatives.
struct Chain {
  const Formula& f;
  const std::vector<Formula>& x;
  const std::vector<Formula>& dx;
};

// An operator or function, with its derivative.
struct Primitive {
  std::string_view name;
  int arity;
  double (*value)(const double* x);
  Formula (*slope)(const Chain& chain);
};

// The operator or function `name`, which must exist, applied to the right number of arguments.
Formula call(std::string_view name, std::vector<Formula> arguments);

// The table's value at these arguments, one for each of its axes.
Formula look_up(std::shared_ptr<const Lookup> table, std::vector<Formula> arguments);

// The operator or function of this name, those that users cannot write included; null if none.
const Primitive* find_primitive(std::string_view name);

// The functions a user may write, and the argument count of one of them.
Names function_names();
int function_arity(std::string_view name);

}  // namespace nngp::inline formula
