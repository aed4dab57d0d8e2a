#include "formula/program.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <tuple>
#include <unordered_map>

#include "base/process/parallel.h"
#include "base/simd.h"
#include "formula/primitives.h"

namespace nngp::inline formula {
namespace {

// The steps' results on a chunk of points stay within the second cache.
constexpr int kProgramNumbers = 32'768;
constexpr int kShortestChunk = 8;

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

Program::Program(const std::vector<Formula>& formulas, int uniform) {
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
      const bool is_uniform =
          (node.slot < 0 || node.slot == uniform) &&
          std::ranges::all_of(operands, [&](int operand) { return steps_[operand].uniform; });
      if (added) steps_.push_back({kind_of(node), part, operands, is_uniform});
      slots_ = std::max(slots_, node.slot + 1);
      by_address[&node] = entry->second;
    }
    outputs_.push_back(by_address.at(&formula.node()));
  }
}

void Program::run(const Step& step, const std::vector<const double*>& results, double* out,
                  int count) {
  const double* a = results[step.operands.front()];
  const double* b = results[step.operands.back()];
  switch (step.kind) {
    case Kind::kAdd:
      return elementwise(Elementwise::kAdd, a, b, out, count);
    case Kind::kSubtract:
      return elementwise(Elementwise::kSubtract, a, b, out, count);
    case Kind::kMultiply:
      return elementwise(Elementwise::kMultiply, a, b, out, count);
    case Kind::kDivide:
      return elementwise(Elementwise::kDivide, a, b, out, count);
    case Kind::kSquare:
      return elementwise(Elementwise::kMultiply, a, a, out, count);
    case Kind::kCube:
      elementwise(Elementwise::kMultiply, a, a, out, count);
      return elementwise(Elementwise::kMultiply, out, a, out, count);
    default:
      break;
  }
  const Formula::Node& node = step.part.node();
  std::array<double, kMostArguments> arguments{};
  for (int i = 0; i < count; ++i) {
    for (size_t k = 0; k < step.operands.size(); ++k) arguments[k] = results[step.operands[k]][i];
    out[i] =
        node.table ? node.table->at(arguments.data()) : node.primitive->value(arguments.data());
  }
}

double Program::operations() const {
  constexpr double kCallOperations = 20;         // of exp or sin
  constexpr double kArithmeticOperations = 0.5;  // on vector instructions
  double sum = 0;
  for (const Step& step : steps_)
    sum += step.kind == Kind::kVariable                ? 0
           : step.kind == Kind::kCall && !step.uniform ? kCallOperations
                                                       : kArithmeticOperations;
  return sum;
}

void Program::evaluate(const std::vector<const double*>& variables, int count, double* out,
                       uword stride) const {
  const int chunk =
      std::min(count, std::max(kShortestChunk, kProgramNumbers / std::max(count_of(steps_), 1)));
  arma::mat registers(chunk, steps_.size(), arma::fill::none);
  std::vector<const double*> results(steps_.size());
  for (int first = 0; first < count; first += chunk) {
    const int size = std::min(chunk, count - first);
    for (size_t k = 0; k < steps_.size(); ++k) {
      const Step& step = steps_[k];
      double* const own = registers.colptr(k);
      results[k] = step.kind == Kind::kVariable ? variables[step.part.node().slot] + first : own;
      if (step.kind == Kind::kVariable || (step.uniform && first > 0)) continue;
      if (step.operands.empty()) {
        *own = step.part.node().number;
      } else {
        run(step, results, own, step.uniform ? 1 : size);
      }
      if (step.uniform) std::fill_n(own + 1, chunk - 1, *own);
    }
    for (size_t k = 0; k < outputs_.size(); ++k)
      std::copy_n(results[outputs_[k]], size, out + k * stride + first);
  }
}

arma::mat Program::evaluate(const arma::mat& variables) const {
  arma::mat values(variables.n_rows, outputs_.size(), arma::fill::none);
  if (values.empty()) return values;
  if (static_cast<uword>(slots_) > variables.n_cols)
    throw std::logic_error("a formula reads a slot that has no values");
  const auto on_block = [&](int first, int count) {
    std::vector<const double*> columns(slots_);
    for (int slot = 0; slot < slots_; ++slot) columns[slot] = variables.colptr(slot) + first;
    evaluate(columns, count, values.memptr() + first, values.n_rows);
  };
  parallel_blocks(static_cast<int>(values.n_rows), kCacheBlock, operations(), std::cref(on_block));
  return values;
}

Hoisted hoist_known(const std::vector<Formula>& formulas, int first_unknown, int first_new,
                    int varying) {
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
      const bool known = node.slot < first_unknown && (node.slot < 0 || node.slot != varying) &&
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
