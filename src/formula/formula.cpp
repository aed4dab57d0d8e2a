#include "formula/formula.h"

#include <algorithm>
#include <array>
#include <unordered_map>
#include <utility>

#include "formula/primitives.h"
#include "formula/program.h"

namespace nngp::inline formula {
namespace {

// Every distinct node once, arguments before their users. Walks over it need no recursion and
// visit a shared subexpression once.
struct Schedule {
  std::vector<Formula> steps;
  std::unordered_map<const Formula::Node*, int> positions;

  explicit Schedule(const Formula& root) {
    std::vector<std::pair<Formula, size_t>> open{{root, 0}};
    while (!open.empty()) {
      const Formula current = open.back().first;
      const size_t next = open.back().second++;
      if (next == current.node().arguments.size()) {
        positions[&current.node()] = count_of(steps);
        steps.push_back(current);
        open.pop_back();
      } else if (!positions.contains(&current.node().arguments[next].node())) {
        open.emplace_back(current.node().arguments[next], 0);
      }
    }
  }

  // The entries of `results` that belong to the arguments of `step`.
  template <class T>
  [[nodiscard]] std::vector<T> of_arguments(const Formula& step,
                                            const std::vector<T>& results) const {
    std::vector<T> chosen;
    for (const Formula& argument : step.node().arguments) {
      chosen.push_back(results[positions.at(&argument.node())]);
    }
    return chosen;
  }
};

}  // namespace

Formula::Formula(Node node) : node_(std::make_shared<const Node>(std::move(node))) {}

Formula::Formula(double number) : Formula(Node{nullptr, {}, number, -1}) {}

Formula Formula::variable(int slot) { return Formula(Node{nullptr, {}, 0, slot}); }

Formula Formula::apply(const Primitive& primitive, std::vector<Formula> arguments,
                       std::shared_ptr<const Lookup> table) {
  std::array<double, kMostArguments> numbers{};
  for (size_t i = 0; i < arguments.size(); ++i) {
    if (!arguments[i].is_number() || (table && table->first_unknown >= 0))
      return Formula(Node{&primitive, std::move(arguments), 0, -1, std::move(table)});
    numbers[i] = arguments[i].node().number;
  }
  return table ? table->at(numbers.data()) : primitive.value(numbers.data());
}

std::vector<Formula> Formula::parts() const { return Schedule(*this).steps; }

std::vector<int> Formula::slots() const {
  std::vector<int> found;
  const Schedule schedule(*this);
  for (const Formula& step : schedule.steps) {
    if (step.node().slot >= 0) found.push_back(step.node().slot);
  }
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

bool Formula::uses(int slot) const {
  const std::vector<int> used = slots();
  return std::binary_search(used.begin(), used.end(), slot);
}

Formula Formula::derivative(int slot) const {
  const Schedule schedule(*this);
  std::vector<Formula> slopes;
  for (const Formula& step : schedule.steps) {
    const std::vector<Formula> inner = schedule.of_arguments(step, slopes);
    const auto is_zero = [](const Formula& slope) { return slope.equals(0); };
    if (std::all_of(inner.begin(), inner.end(), is_zero)) {
      slopes.emplace_back(slot >= 0 && step.node().slot == slot ? 1 : 0);
    } else {
      slopes.push_back(step.node().primitive->slope({step, step.node().arguments, inner}));
    }
  }
  return slopes.back();
}

Formula Formula::substitute(int slot, const Formula& replacement) const {
  return substitute([&](const Formula& part) {
    return slot >= 0 && part.node().slot == slot ? std::optional(replacement) : std::nullopt;
  });
}

Formula Formula::substitute(const Replacer& replacer) const {
  const Schedule schedule(*this);
  std::vector<Formula> rebuilt;
  for (const Formula& step : schedule.steps) {
    const Node& node = step.node();
    if (const std::optional<Formula> replacement = replacer(step)) {
      rebuilt.push_back(*replacement);
    } else {
      rebuilt.push_back(
          node.primitive == nullptr
              ? step
              : apply(*node.primitive, schedule.of_arguments(step, rebuilt), node.table));
    }
  }
  return rebuilt.back();
}

arma::vec Formula::evaluate(const arma::mat& variables) const {
  return Program({*this}).evaluate(variables.t());
}

Formula operator+(const Formula& a, const Formula& b) {
  if (a.equals(0)) return b;
  return b.equals(0) ? a : call("+", {a, b});
}

Formula operator-(const Formula& a, const Formula& b) {
  return b.equals(0) ? a : call("-", {a, b});
}

Formula operator*(const Formula& a, const Formula& b) {
  if (a.equals(1) || (b.equals(0) && !a.is_number())) return b;
  if (b.equals(1) || (a.equals(0) && !b.is_number())) return a;
  return call("*", {a, b});
}

Formula operator/(const Formula& a, const Formula& b) {
  return b.equals(1) || (a.equals(0) && !b.is_number()) ? a : call("/", {a, b});
}

Formula operator-(const Formula& a) { return Formula(-1) * a; }

Formula power(const Formula& base, const Formula& exponent) {
  if (exponent.equals(0)) return 1;
  return exponent.equals(1) ? base : call("^", {base, exponent});
}

}  // namespace nngp::inline formula
