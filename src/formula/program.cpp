#include "formula/program.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <tuple>
#include <unordered_map>

#include "formula/primitives.h"

namespace nngp::inline formula {
namespace {

// The steps' results on a chunk of points stay within the second cache.
constexpr uword kProgramNumbers = 32'768;
constexpr uword kShortestChunk = 8;

}  // namespace

Program::Kind Program::kind_of(const Formula::Node& node) {
  if (node.primitive == nullptr) return node.slot < 0 ? Kind::kNumber : Kind::kVariable;
  static const std::map<std::string_view, Kind> arithmetic{
      {"+", Kind::kAdd}, {"-", Kind::kSubtract}, {"*", Kind::kMultiply}, {"/", Kind::kDivide}};
  if (const auto found = arithmetic.find(node.primitive->name); found != arithmetic.end())
    return found->second;
  if (node.primitive->name != "^") return Kind::kCall;
  if (node.arguments[1].equals(2)) return Kind::kSquare;
  return node.arguments[1].equals(3) ? Kind::kCube : Kind::kCall;
}

Program::Program(const std::vector<Formula>& formulas) {
  using Key = std::tuple<const void*, const void*, std::vector<int>, std::uint64_t, int>;
  std::map<Key, int> by_content;
  std::unordered_map<const Formula::Node*, int> by_address;
  for (const Formula& formula : formulas) {
    for (const Formula& part : formula.parts()) {
      const Formula::Node& node = part.node();
      std::vector<int> operands;
      for (const Formula& argument : node.arguments)
        operands.push_back(by_address.at(&argument.node()));
      const auto [entry, added] =
          by_content.try_emplace({node.primitive, node.table.get(), operands,
                                  std::bit_cast<std::uint64_t>(node.number), node.slot},
                                 count_of(steps_));
      if (added) steps_.push_back({kind_of(node), part, operands});
      by_address[&node] = entry->second;
    }
    outputs_.push_back(by_address.at(&formula.node()));
  }
}

void Program::run(const Step& step, const std::vector<const double*>& results, double* out,
                  uword count) {
  const double* a = results[step.operands.front()];
  const double* b = results[step.operands.back()];
  const auto each = [&](const auto& operation) { std::transform(a, a + count, b, out, operation); };
  switch (step.kind) {
    case Kind::kAdd:
      return each(std::plus<>());
    case Kind::kSubtract:
      return each(std::minus<>());
    case Kind::kMultiply:
      return each(std::multiplies<>());
    case Kind::kDivide:
      return each(std::divides<>());
    case Kind::kSquare:
      return each([](double x, double /*two*/) { return x * x; });
    case Kind::kCube:
      return each([](double x, double /*three*/) { return x * x * x; });
    default:
      break;
  }
  const Formula::Node& node = step.part.node();
  std::array<double, kMostArguments> arguments{};
  for (uword i = 0; i < count; ++i) {
    for (size_t k = 0; k < step.operands.size(); ++k) arguments[k] = results[step.operands[k]][i];
    out[i] =
        node.table ? node.table->at(arguments.data()) : node.primitive->value(arguments.data());
  }
}

double Program::operations() const {
  constexpr double kCallOperations = 20;  // of exp or sin
  double sum = 0;
  for (const Step& step : steps_)
    sum += step.kind == Kind::kCall ? kCallOperations : step.operands.empty() ? 0 : 1;
  return sum;
}

arma::mat Program::evaluate(const arma::mat& variables) const {
  const uword points = variables.n_rows;
  const uword chunk = std::min(
      points, std::max(kShortestChunk, kProgramNumbers / std::max<uword>(steps_.size(), 1)));
  arma::mat values(points, outputs_.size(), arma::fill::none);
  arma::mat registers(chunk, steps_.size(), arma::fill::none);
  std::vector<const double*> results(steps_.size());
  for (uword first = 0; first < points; first += chunk) {
    const uword count = std::min(chunk, points - first);
    for (size_t k = 0; k < steps_.size(); ++k) {
      const Step& step = steps_[k];
      results[k] = step.kind == Kind::kVariable ? &variables(first, step.part.node().slot)
                                                : registers.colptr(k);
      if (step.kind == Kind::kNumber && first == 0) registers.col(k).fill(step.part.node().number);
      if (!step.operands.empty()) run(step, results, registers.colptr(k), count);
    }
    for (size_t k = 0; k < outputs_.size(); ++k)
      std::copy_n(results[outputs_[k]], count, values.colptr(k) + first);
  }
  return values;
}

Hoisted hoist_known(const std::vector<Formula>& formulas, int first_unknown, int first_new) {
  Hoisted result;
  std::unordered_map<const Formula::Node*, bool> is_known;
  std::unordered_map<const Formula::Node*, int> slots;
  const auto take_out = [&](const Formula& part) {
    if (is_known.at(&part.node()) && !part.is_number() &&
        slots.try_emplace(&part.node(), first_new + count_of(result.known)).second)
      result.known.push_back(part);
  };
  for (const Formula& formula : formulas) {
    for (const Formula& part : formula.parts()) {
      const Formula::Node& node = part.node();
      const bool known = node.slot < first_unknown &&
                         std::ranges::all_of(node.arguments, [&](const Formula& argument) {
                           return is_known.at(&argument.node());
                         });
      is_known[&node] = known;
      if (!known) std::ranges::for_each(node.arguments, take_out);
    }
    take_out(formula);
    result.rest.push_back(formula.substitute([&](const Formula& part) {
      const auto found = slots.find(&part.node());
      return found == slots.end() ? std::nullopt : std::optional(Formula::variable(found->second));
    }));
  }
  return result;
}

}  // namespace nngp::inline formula
