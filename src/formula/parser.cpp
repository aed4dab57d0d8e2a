#include "formula/parser.h"

#include <algorithm>
#include <charconv>
#include <numbers>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "formula/branches.h"
#include "formula/primitives.h"
#include "formula/vector_terms.h"

namespace nngp::inline formula {
namespace {

constexpr size_t kContextShown = 60;

bool starts_name(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool continues_name(char c) { return starts_name(c) || is_digit(c); }

// Recursive descent. From loosest to tightest: or, and, not, comparison, + -, * /, sign, ^ (to the
// right).
class Parser {
 public:
  Parser(std::string_view text, const Scope& scope) : text_(text), scope_(scope) {
    if (text.size() > limits::kFormulaLength) {
      throw InputError("the formula has {} characters; the limit is {}", text.size(),
                       limits::kFormulaLength);
    }
  }

  Formula whole_formula() {
    Formula formula = disjunction();
    if (peek() == '=') fail(at_, "unexpected '='; to compare two values write '=='");
    if (at_ < text_.size()) fail_on_leftover();
    return formula;
  }

  Formula whole_equation() {
    const Formula left = disjunction();
    if (at_ == text_.size()) fail(at_, "expected '='; write the equation as LEFT = RIGHT");
    if (!accept("=")) fail_on_leftover();
    return left - whole_formula();
  }

 private:
  // 1 or 0.
  Formula truth_of(const Formula& formula) {
    const bool is_test = is_comparison(formula) || is_call_of(formula, {"==", "!="}) ||
                         std::ranges::any_of(tests_, [&](const Formula& test) {
                           return &test.node() == &formula.node();
                         });
    return is_test ? formula : call("!=", {formula, 0});
  }

  Formula disjunction() {
    Formula any = conjunction();
    while (accept("||") || accept_word("or"))
      any = tests_.emplace_back(1 - (1 - truth_of(any)) * (1 - truth_of(conjunction())));
    return any;
  }

  Formula conjunction() {
    Formula all = negation();
    while (accept("&&") || accept_word("and"))
      all = tests_.emplace_back(truth_of(all) * truth_of(negation()));
    return all;
  }

  Formula negation() {
    int count = 0;
    while (index_of(scope_.names, "not") < 0 && accept_word("not")) ++count;
    Formula test = comparison();
    if (count == 0) return test;
    return tests_.emplace_back(count % 2 == 1 ? 1 - truth_of(test) : truth_of(test));
  }

  Formula comparison() {
    Formula left = sum();
    for (const char* symbol : {"<=", ">=", "==", "!=", "<", ">"}) {
      if (!accept(symbol)) continue;
      const Formula right = sum();
      if (peek() == '<' || peek() == '>') {
        fail(at_, "comparisons do not chain; write a < x and x < b");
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
    Formula inner = disjunction();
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

  [[nodiscard]] Formula derived(const Formula& formula, const std::string& coordinate) const {
    if (vectors_ != nullptr && VectorTerms::stand_in(formula))
      throw InputError("d(...) takes a scalar; write the components of this gradient");
    return scope_.derive(formula, coordinate);
  }

  // d(f, x), and d(f, x, y) for d(d(f, x), y).
  Formula derivative() {
    Formula result = disjunction();
    if (peek() != ',') fail(at_, "expected ',' and a coordinate, as in d(k*u_x, x)");
    while (accept(",")) {
      if (!starts_name(peek())) fail(at_, "expected the name of a coordinate");
      result = marking(at_, [&] { return derived(result, word()); });
    }
    close_bracket();
    return result;
  }

  // The rest of laplacian(...), div(...) or grad(...). Only div's own argument may hold a vector.
  Formula vector_operator(const std::string& name, size_t start) {
    VectorTerms own;
    VectorTerms* const outer = std::exchange(vectors_, name == "div" ? &own : nullptr);
    const Formula argument = disjunction();
    vectors_ = outer;
    close_bracket();
    return marking(start, [&] {
      const std::vector<Formula> flux =
          name == "div" ? own.components_of(argument) : scope_.gradient(argument);
      if (name == "grad" && outer == nullptr)
        throw InputError(
            "grad stands only inside div, as in div(k*grad(u)); elsewhere write its components, as "
            "in a*u_x + b*u_y");
      if (name == "grad") return outer->add(flux);
      Formula sum;
      for (size_t axis = 0; axis < flux.size(); ++axis)
        sum = sum + (name == "div" ? scope_.derive(flux[axis], scope_.space[axis])
                                   : scope_.gradient(flux[axis])[axis]);
      return sum;
    });
  }

  Formula named() {
    const size_t start = at_;
    const std::string name = word();
    if (name == "d" && scope_.derive && accept("(")) return derivative();
    if (index_of({"laplacian", "div", "grad"}, name) >= 0 && scope_.gradient && accept("("))
      return vector_operator(name, start);
    const bool is_function = index_of(function_names(), name) >= 0;
    if (is_function && accept("(")) return function_call(name, start);
    if (name == "pi") return std::numbers::pi;
    const std::optional<Formula> known = marking(start, [&] { return scope_.look_up(name); });
    if (known && peek() != '(') return *known;
    if (const std::string advice = scope_.advice ? scope_.advice(name, peek() == '(') : "";
        !advice.empty())
      fail(start, advice);
    if (known) return *known;
    if (name == "e" && !scope_.has_own_e) return std::numbers::e;
    if (is_function) fail(at_, fmt::format("expected '(' after the function {}", name));
    Names valid = peek() == '(' ? function_names() : scope_.names;
    if (peek() != '(') valid.emplace_back("pi");
    fail(start, fmt::format("unknown {} '{}'; {}", peek() == '(' ? "function" : "name",
                            excerpt(name), suggest_name(name, valid)));
  }

  Formula function_call(const std::string& name, size_t start) {
    std::vector<Formula> arguments{disjunction()};
    while (accept(",")) arguments.push_back(disjunction());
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

  bool accept_word(std::string_view wanted) {
    peek();
    const size_t start = at_;
    if (word() == wanted) return true;
    at_ = start;
    return false;
  }

  // Gives the scope's errors this position.
  template <class Body>
  std::invoke_result_t<Body> marking(size_t position, const Body& body) const {
    try {
      return body();
    } catch (const InputError& reason) {
      fail(position, reason.what());
    }
  }

  [[noreturn]] void fail_on_leftover() {
    const char next = peek();
    if (next == '\'' && scope_.derive)
      fail(at_, "a prime does not name its coordinate; write u_x for u', and u_xx for u''");
    if (next == '_' && scope_.derive && at_ > 0 && text_[at_ - 1] == ')')
      fail(at_, "only a name takes a subscript; write d(u*u_x, x) for (u*u_x)_x");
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
  std::vector<Formula> tests_;      // the results of and, or and not
  VectorTerms* vectors_ = nullptr;  // of the div(...) that is being read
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
