#include "formula/primitives.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "base/error.h"
#include "formula/special.h"

namespace nngp::inline formula {
namespace {

using Operands = const double*;

Formula power_slope(const Chain& c) {
  const Formula by_base = c.x[1] * power(c.x[0], c.x[1] - 1) * c.dx[0];
  return c.dx[1].equals(0) ? by_base : by_base + c.f * call("log", {c.x[0]}) * c.dx[1];
}

// Zero, but still a function of the arguments: an equation with (u > 0) must not pass as linear.
Formula step_slope(const Chain& c) { return call("@flat", {c.f}); }

Formula arcsine_slope(const Chain& c) { return c.dx[0] / call("sqrt", {1 - c.x[0] * c.x[0]}); }

// NaN in, NaN out: a comparison must not hide an undefined value.
double truth(bool holds, Operands x) {
  if (std::isnan(x[0]) || std::isnan(x[1])) return kNan;
  return holds ? 1 : 0;
}

// x = (position, time, viscosity, order of the derivative in position). The time derivative comes
// from the equation: u_t = nu u_xx - Σ C(n, k) u⁽ᵏ⁾ u⁽ⁿ⁻ᵏ⁺¹⁾ for the n-th derivative.
Formula burgers_slope(const Chain& c) {
  if (!c.dx[2].equals(0)) throw InputError("the viscosity of burgers_sine must be a constant");
  const auto u = [&](int order) {
    return call("@burgers", {c.x[0], c.x[1], c.x[2], static_cast<double>(order)});
  };
  const int n = static_cast<int>(c.x[3].node().number);
  Formula rate = c.x[2] * u(n + 2);
  double binomial = 1;
  for (int k = 0; k <= n; ++k) {
    rate = rate - binomial * u(k) * u(n - k + 1);
    binomial = binomial * (n - k) / (k + 1);
  }
  return u(n + 1) * c.dx[0] + rate * c.dx[1];
}

// Each piece is linear along each axis.
Formula table_slope(const Chain& c) {
  Formula sum;
  for (size_t axis = 0; axis < c.x.size() && !c.f.node().table->computed; ++axis) {
    Lookup slope = *c.f.node().table;
    if (c.dx[axis].equals(0) || (slope.differentiated >> axis & 1U) != 0) continue;
    if (slope.spline) {
      ++(*slope.spline)[axis];
    } else {
      slope.differentiated |= 1U << axis;
    }
    sum = sum + look_up(std::make_shared<Lookup>(std::move(slope)), c.x) * c.dx[axis];
  }
  return sum;
}

// Names that begin with a letter are open to users.
const std::vector<Primitive>& primitive_table() {
  // clang-format off
  static const std::vector<Primitive> table{
      {"+", 2, [](Operands x) { return x[0] + x[1]; }, [](const Chain& c) { return c.dx[0] + c.dx[1]; }},
      {"-", 2, [](Operands x) { return x[0] - x[1]; }, [](const Chain& c) { return c.dx[0] - c.dx[1]; }},
      {"*", 2, [](Operands x) { return x[0] * x[1]; }, [](const Chain& c) { return c.dx[0] * c.x[1] + c.x[0] * c.dx[1]; }},
      {"/", 2, [](Operands x) { return x[0] / x[1]; }, [](const Chain& c) { return (c.dx[0] - c.f * c.dx[1]) / c.x[1]; }},
      {"^", 2, [](Operands x) { return std::pow(x[0], x[1]); }, power_slope},
      {"<", 2, [](Operands x) { return truth(x[0] < x[1], x); }, step_slope},
      {"<=", 2, [](Operands x) { return truth(x[0] <= x[1], x); }, step_slope},
      {">", 2, [](Operands x) { return truth(x[0] > x[1], x); }, step_slope},
      {">=", 2, [](Operands x) { return truth(x[0] >= x[1], x); }, step_slope},
      {"==", 2, [](Operands x) { return truth(x[0] == x[1], x); }, step_slope},
      {"!=", 2, [](Operands x) { return truth(x[0] != x[1], x); }, step_slope},
      {"@flat", 1, [](Operands /*x*/) { return 0.0; }, [](const Chain& c) { return c.f; }},
      {"@table", 0, nullptr, table_slope},
      {"@burgers", 4, [](Operands x) { return burgers_sine(x[0], x[1], x[2], x[3]); }, burgers_slope},
      {"sin", 1, [](Operands x) { return std::sin(x[0]); }, [](const Chain& c) { return call("cos", c.x) * c.dx[0]; }},
      {"cos", 1, [](Operands x) { return std::cos(x[0]); }, [](const Chain& c) { return -call("sin", c.x) * c.dx[0]; }},
      {"tan", 1, [](Operands x) { return std::tan(x[0]); }, [](const Chain& c) { return (1 + c.f * c.f) * c.dx[0]; }},
      {"asin", 1, [](Operands x) { return std::asin(x[0]); }, arcsine_slope},
      {"acos", 1, [](Operands x) { return std::acos(x[0]); }, [](const Chain& c) { return -arcsine_slope(c); }},
      {"atan", 1, [](Operands x) { return std::atan(x[0]); }, [](const Chain& c) { return c.dx[0] / (1 + c.x[0] * c.x[0]); }},
      {"atan2", 2, [](Operands x) { return std::atan2(x[0], x[1]); }, [](const Chain& c) { return (c.x[1] * c.dx[0] - c.x[0] * c.dx[1]) / (c.x[0] * c.x[0] + c.x[1] * c.x[1]); }},
      {"sinh", 1, [](Operands x) { return std::sinh(x[0]); }, [](const Chain& c) { return call("cosh", c.x) * c.dx[0]; }},
      {"cosh", 1, [](Operands x) { return std::cosh(x[0]); }, [](const Chain& c) { return call("sinh", c.x) * c.dx[0]; }},
      {"tanh", 1, [](Operands x) { return std::tanh(x[0]); }, [](const Chain& c) { return (1 - c.f * c.f) * c.dx[0]; }},
      {"sech", 1, [](Operands x) { return 1 / std::cosh(x[0]); }, [](const Chain& c) { return -c.f * call("tanh", c.x) * c.dx[0]; }},
      {"exp", 1, [](Operands x) { return std::exp(x[0]); }, [](const Chain& c) { return c.f * c.dx[0]; }},
      {"log", 1, [](Operands x) { return std::log(x[0]); }, [](const Chain& c) { return c.dx[0] / c.x[0]; }},
      {"log10", 1, [](Operands x) { return std::log10(x[0]); }, [](const Chain& c) { return std::numbers::log10e * c.dx[0] / c.x[0]; }},
      {"sqrt", 1, [](Operands x) { return std::sqrt(x[0]); }, [](const Chain& c) { return c.dx[0] / (2 * c.f); }},
      {"erf", 1, [](Operands x) { return std::erf(x[0]); }, [](const Chain& c) { return 2 * std::numbers::inv_sqrtpi * call("exp", {-c.x[0] * c.x[0]}) * c.dx[0]; }},
      {"erfc", 1, [](Operands x) { return std::erfc(x[0]); }, [](const Chain& c) { return -2 * std::numbers::inv_sqrtpi * call("exp", {-c.x[0] * c.x[0]}) * c.dx[0]; }},
      {"abs", 1, [](Operands x) { return std::abs(x[0]); }, [](const Chain& c) { return call("sign", c.x) * c.dx[0]; }},
      {"sign", 1, [](Operands x) { return std::abs(x[0]) > 0 ? std::copysign(1.0, x[0]) : x[0]; }, step_slope},
      {"floor", 1, [](Operands x) { return std::floor(x[0]); }, step_slope},
      {"ceil", 1, [](Operands x) { return std::ceil(x[0]); }, step_slope},
      {"min", 2, [](Operands x) { return std::isnan(x[1]) ? x[1] : std::min(x[0], x[1]); }, [](const Chain& c) { return call("if", {call("<=", c.x), c.dx[0], c.dx[1]}); }},
      {"max", 2, [](Operands x) { return std::isnan(x[1]) ? x[1] : std::max(x[0], x[1]); }, [](const Chain& c) { return call("if", {call(">=", c.x), c.dx[0], c.dx[1]}); }},
      {"if", 3, [](Operands x) { return std::isnan(x[0]) ? x[0] : x[x[0] != 0 ? 1 : 2]; }, [](const Chain& c) { return call("if", {c.x[0], c.dx[1], c.dx[2]}); }},
  };
  // clang-format on
  return table;
}

// A function that is short for a formula in primitives.
struct Shorthand {
  std::string_view name;
  int arity;
  Formula (*expand)(const std::vector<Formula>& x);
};

const std::vector<Shorthand>& shorthand_table() {
  using Formulas = const std::vector<Formula>&;
  static const std::vector<Shorthand> table{
      {"pow", 2, [](Formulas x) { return power(x[0], x[1]); }},
      {"ln", 1, [](Formulas x) { return call("log", x); }},
      {"mod", 2, [](Formulas x) { return x[0] - x[1] * call("floor", {x[0] / x[1]}); }},
      {"heaviside", 1,
       [](Formulas x) {
         return call(">=", {x[0], 0});
       }},
      {"hartmann3", 3, hartmann3},
      {"burgers_sine", 3,
       [](Formulas x) {
         return call("@burgers", {x[0], x[1], x[2], 0});
       }},
  };
  return table;
}

template <class Entry>
const Entry* find_entry(const std::vector<Entry>& table, std::string_view name) {
  const auto found = std::find_if(table.begin(), table.end(),
                                  [&](const Entry& entry) { return entry.name == name; });
  return found == table.end() ? nullptr : &*found;
}

}  // namespace

Formula call(std::string_view name, std::vector<Formula> arguments) {
  if (const Primitive* primitive = find_entry(primitive_table(), name)) {
    return Formula::apply(*primitive, std::move(arguments));
  }
  return find_entry(shorthand_table(), name)->expand(arguments);
}

const Primitive* find_primitive(std::string_view name) {
  return find_entry(primitive_table(), name);
}

Formula look_up(std::shared_ptr<const Lookup> table, std::vector<Formula> arguments) {
  return Formula::apply(*find_primitive("@table"), std::move(arguments), std::move(table));
}

Names function_names() {
  Names names;
  for (const Primitive& primitive : primitive_table()) {
    if (primitive.name[0] >= 'a') names.emplace_back(primitive.name);
  }
  for (const Shorthand& shorthand : shorthand_table()) names.emplace_back(shorthand.name);
  return names;
}

int function_arity(std::string_view name) {
  const Primitive* primitive = find_entry(primitive_table(), name);
  return primitive != nullptr ? primitive->arity : find_entry(shorthand_table(), name)->arity;
}

}  // namespace nngp::inline formula
