#include "formula/parser.h"

#include <algorithm>
#include <charconv>
#include <numbers>

#include "base/error.h"
#include "base/limits.h"
#include "formula/primitives.h"

namespace nngp::inline formula {
namespace {

constexpr size_t kContextShown = 60;

bool starts_name(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool continues_name(char c) { return starts_name(c) || is_digit(c); }

// Recursive descent. From loosest to tightest: comparison, + -, * /, sign, ^ (to the right).
class Parser {
 public:
  Parser(std::string_view text, const Scope& scope) : text_(text), scope_(scope) {
    if (text.size() > limits::kFormulaLength) {
      throw InputError("the formula has {} characters; the limit is {}", text.size(),
                       limits::kFormulaLength);
    }
  }

  Formula whole_formula() {
    Formula formula = comparison();
    if (peek() == '=') fail(at_, "unexpected '='; to compare two values write '=='");
    if (at_ < text_.size()) fail_on_leftover();
    return formula;
  }

  Formula whole_equation() {
    const Formula left = comparison();
    if (at_ == text_.size()) fail(at_, "expected '='; write the equation as LEFT = RIGHT");
    if (!accept("=")) fail_on_leftover();
    return left - whole_formula();
  }

 private:
  Formula comparison() {
    Formula left = sum();
    for (const char* symbol : {"<=", ">=", "==", "!=", "<", ">"}) {
      if (!accept(symbol)) continue;
      const Formula right = sum();
      if (peek() == '<' || peek() == '>') {
        fail(at_, "comparisons do not chain; write (a < x) * (x < b)");
      }
      return call(symbol, {left, right});
    }
    return left;
  }

  Formula sum() {
    Formula total = product();
    while (peek() == '+' || peek() == '-') {
      total = text_[at_++] == '+' ? total + product() : total - product();
    }
    return total;
  }

  Formula product() {
    Formula total = signed_power();
    while (peek() == '*' || peek() == '/') {
      total = text_[at_++] == '*' ? total * signed_power() : total / signed_power();
    }
    return total;
  }

  Formula signed_power() {
    if (++nesting_ > limits::kFormulaNesting) {
      fail(at_, fmt::format("nested more than {} deep", limits::kFormulaNesting));
    }
    Formula result;
    if (accept("-")) {
      result = -signed_power();
    } else if (accept("+")) {
      result = signed_power();
    } else {
      result = operand();
      if (accept("^") || accept("**")) result = power(result, signed_power());
    }
    --nesting_;
    return result;
  }

  Formula operand() {
    const char next = peek();
    if (is_digit(next) || next == '.') return number();
    if (starts_name(next)) return named();
    if (!accept("(")) fail(at_, "expected a number, a name or '('");
    Formula inner = comparison();
    close_bracket();
    return inner;
  }

  Formula number() {
    double value = 0;
    const auto [stop, failure] =
        std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (failure != std::errc()) fail(at_, "not a number, or one out of range");
    at_ = stop - text_.data();
    return value;
  }

  std::string word() {
    const size_t start = at_;
    while (at_ < text_.size() && continues_name(text_[at_])) ++at_;
    return std::string(text_.substr(start, at_ - start));
  }

  // d(f, x), and d(f, x, y) for d(d(f, x), y).
  Formula derivative() {
    Formula result = comparison();
    if (peek() != ',') fail(at_, "expected ',' and a coordinate, as in d(k*u_x, x)");
    while (accept(",")) {
      if (!starts_name(peek())) fail(at_, "expected the name of a coordinate");
      const size_t start = at_;
      try {
        result = scope_.derive(result, word());
      } catch (const InputError& reason) {
        fail(start, reason.what());
      }
    }
    close_bracket();
    return result;
  }

  Formula named() {
    const size_t start = at_;
    const std::string name = word();
    if (name == "d" && scope_.derive && accept("(")) return derivative();
    const bool is_function = index_of(function_names(), name) >= 0;
    if (is_function && accept("(")) return function_call(name, start);
    std::optional<Formula> known;
    try {
      known = name == "pi" ? Formula(std::numbers::pi) : scope_.look_up(name);
    } catch (const InputError& reason) {
      fail(start, reason.what());
    }
    if (known) return *known;
    if (is_function) fail(at_, fmt::format("expected '(' after the function {}", name));
    Names valid = peek() == '(' ? function_names() : scope_.names;
    if (peek() != '(') valid.emplace_back("pi");
    fail(start, fmt::format("unknown {} '{}'; {}", peek() == '(' ? "function" : "name",
                            excerpt(name), suggest_name(name, valid)));
  }

  Formula function_call(const std::string& name, size_t start) {
    std::vector<Formula> arguments{comparison()};
    while (accept(",")) arguments.push_back(comparison());
    close_bracket();
    const int arity = function_arity(name);
    if (count_of(arguments) != arity) {
      fail(start, fmt::format("{} takes {} argument{}, not {}", name, arity, arity == 1 ? "" : "s",
                              arguments.size()));
    }
    return call(name, arguments);
  }

  void close_bracket() {
    if (accept(")")) return;
    if (at_ == text_.size()) fail(at_, "expected ')'");
    fail_on_leftover();
  }

  char peek() {
    while (at_ < text_.size() && trim(text_.substr(at_, 1)).empty()) ++at_;
    return at_ < text_.size() ? text_[at_] : '\0';
  }

  bool accept(std::string_view symbol) {
    peek();
    if (!text_.substr(at_).starts_with(symbol)) return false;
    at_ += symbol.size();
    return true;
  }

  [[noreturn]] void fail_on_leftover() {
    const char next = peek();
    if (continues_name(next) || next == '(') fail(at_, "expected an operator, such as '*'");
    if (next == ',') fail(at_, "unexpected ','; decimals are written with '.'");
    fail(at_, next == ')' ? "this ')' has no '('" : "unexpected character");
  }

  [[noreturn]] void fail(size_t position, std::string_view reason) const {
    const size_t first = position - std::min(position, kContextShown);
    const std::string shown = on_one_line(std::string(text_.substr(first, 2 * kContextShown)));
    throw InputError("at position {}: {}\n    {}\n    {}^", position + 1, reason, shown,
                     std::string(position - first, ' '));
  }

  std::string_view text_;
  const Scope& scope_;
  size_t at_ = 0;
  int nesting_ = 0;
};

}  // namespace

Formula parse_formula(std::string_view text, const Scope& scope) {
  return Parser(text, scope).whole_formula();
}

Formula parse_equation(std::string_view text, const Scope& scope) {
  return Parser(text, scope).whole_equation();
}

bool is_identifier(std::string_view text) {
  return !text.empty() && starts_name(text[0]) &&
         std::all_of(text.begin(), text.end(), continues_name);
}

}  // namespace nngp::inline formula
