#include "kernel/composed.h"

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "base/error.h"
#include "kernel/factor.h"

namespace nngp::inline kernel {
namespace {

// Rows a side. The factors' entries on a tile then stay in the second cache.
constexpr int kTile = 128;

// Some left rows against some right rows, as each factor sees them.
struct Tile {
  const std::vector<JetGroup>& left;
  const std::vector<JetGroup>& right;
  PairBlock::Shape shape;

  [[nodiscard]] arma::mat zeros() const {
    return arma::zeros(left[0].size, shape == PairBlock::Shape::kDiagonal ? 1 : right[0].size);
  }
  [[nodiscard]] PairBlock block(int factor) const {
    return {&left[factor], &right[factor], shape, 1,
            static_cast<size_t>(shape == PairBlock::Shape::kDiagonal ? 0 : left[0].size)};
  }
};

class ComposedKernel final : public Kernel {
 public:
  ComposedKernel(const KernelSpec& spec, int dimension)
      : root_(build(spec.expression.value_or(KernelExpression{.name = spec.name}), spec, dimension,
                    {FactorScale::kOfValues, false})) {}

  [[nodiscard]] std::vector<Hyperparameter> hyperparameters(const Box& extent,
                                                            const Names& axes) const override {
    std::vector<Hyperparameter> list;
    std::map<std::string, int> uses;
    bool has_amplitude = false;
    for (const KernelFactor& factor : factors_) {
      const int use = ++uses[factor.name()];
      for (Hyperparameter parameter : factor.hyperparameters(extent, axes)) {
        if (factors_.size() > 1)
          parameter.name = fmt::format("{}{}_{}", factor.name(),
                                       use > 1 ? fmt::format("_{}", use) : "", parameter.name);
        // The other terms' variances are trained relative to the first's.
        if (parameter.unit == Hyperparameter::Unit::kAmplitude &&
            std::exchange(has_amplitude, true))
          parameter = {parameter.name, Hyperparameter::Unit::kValueVariance, log_range(1e-12, 1e10),
                       log_range(0.01, 1)};
        list.push_back(std::move(parameter));
      }
    }
    return list;
  }

  void sweep(const arma::vec& theta, const PairBlock& block, const PairTask& task) const override {
    using Shape = PairBlock::Shape;
    const std::vector<std::vector<JetGroup>> lefts = cut(*block.left);
    const std::vector<std::vector<JetGroup>> others =
        block.left == block.right ? decltype(lefts){} : cut(*block.right);
    const auto& rights = others.empty() ? lefts : others;
    for (size_t j = 0; j < rights.size(); ++j) {
      const size_t end = block.shape == Shape::kDiagonal ? j + 1 : lefts.size();
      for (size_t i = block.shape == Shape::kAll ? 0 : j; i < end; ++i) {
        PairTask part = task.from(kTile * (i * block.left_stride + j * block.right_stride));
        part.fronts = task.fronts.from(kTile * i, kTile * j);
        sweep_tile(theta, {lefts[i], rights[j], i == j ? block.shape : Shape::kAll}, block, part);
      }
    }
  }

 private:
  struct Node {
    KernelExpression::Kind kind;
    int factor = -1;
    std::vector<Node> parts{};
  };

  Node build(const KernelExpression& expression, const KernelSpec& spec, int dimension,
             FactorRole role) {
    Node node{expression.kind};
    if (node.kind == KernelExpression::Kind::kKernel) {
      node.factor = count_of(factors_);
      factors_.emplace_back(expression, spec, dimension, role,
                            factors_.empty() ? 0 : factors_.back().end());
    }
    const bool product = node.kind == KernelExpression::Kind::kProduct;
    role.modulates_season |= product && expression.has("periodic");
    for (const KernelExpression& part : expression.parts) {
      node.parts.push_back(build(part, spec, dimension, role));
      if (product) {
        role.scale = FactorScale::kNone;
      } else if (role.scale == FactorScale::kNone) {
        role.scale = FactorScale::kRelative;
      }
    }
    return node;
  }

  // By tile, and then by factor.
  [[nodiscard]] std::vector<std::vector<JetGroup>> cut(const JetGroup& group) const {
    std::vector<std::vector<JetGroup>> tiles;
    for (int first = 0; first < group.size; first += kTile) {
      std::vector<JetGroup>& tile = tiles.emplace_back();
      tile.reserve(factors_.size());
      for (const KernelFactor& factor : factors_)
        tile.push_back(factor.features(group, first, std::min(kTile, group.size - first)));
    }
    return tiles;
  }

  void sweep_tile(const arma::vec& theta, const Tile& tile, const PairBlock& whole,
                  const PairTask& task) const {
    arma::mat numbers = tile.zeros();
    const auto for_pairs = [&](const auto& visit) {
      const bool diagonal = tile.shape == PairBlock::Shape::kDiagonal;
      for (uword j = 0; j < numbers.n_cols; ++j) {
        for (uword i = tile.shape == PairBlock::Shape::kLower ? j : 0; i < numbers.n_rows; ++i)
          visit(numbers.at(i, j), i * whole.left_stride + (diagonal ? i : j) * whole.right_stride);
      }
    };
    if (task.contracts()) {
      for_pairs([&](double& number, size_t at) { number = task.weights[at]; });
      contract(root_, theta, tile, numbers, task);
    } else {
      add(root_, theta, tile, numbers);
      for_pairs([&](double number, size_t at) { task.entries[at] += number; });
    }
  }

  [[nodiscard]] std::vector<arma::mat> values_of_parts(const Node& node, const arma::vec& theta,
                                                       const Tile& tile) const {
    std::vector<arma::mat> values(node.parts.size(), tile.zeros());
    for (size_t k = 0; k < values.size(); ++k) add(node.parts[k], theta, tile, values[k]);
    return values;
  }

  void add(const Node& node, const arma::vec& theta, const Tile& tile, arma::mat& entries) const {
    if (node.kind == KernelExpression::Kind::kKernel) {
      factors_[node.factor].sweep(theta, tile.block(node.factor), {entries.memptr()});
    } else if (node.kind == KernelExpression::Kind::kSum) {
      for (const Node& part : node.parts) add(part, theta, tile, entries);
    } else {
      std::vector<arma::mat> values = values_of_parts(node, theta, tile);
      for (size_t k = 1; k < values.size(); ++k) values[0] %= values[k];
      entries += values[0];
    }
  }

  // In a product, each factor's weights are multiplied by the other factors.
  void contract(const Node& node, const arma::vec& theta, const Tile& tile,
                const arma::mat& weights, const PairTask& task) const {
    if (node.kind == KernelExpression::Kind::kKernel) {
      factors_[node.factor].sweep(
          theta, tile.block(node.factor),
          {.weights = weights.memptr(), .gradient = task.gradient, .fronts = task.fronts});
    } else if (node.kind == KernelExpression::Kind::kSum) {
      for (const Node& part : node.parts) contract(part, theta, tile, weights, task);
    } else {
      const std::vector<arma::mat> values = values_of_parts(node, theta, tile);
      for (size_t k = 0; k < values.size(); ++k) {
        arma::mat own = weights;
        for (size_t other = 0; other < values.size(); ++other) {
          if (other != k) own %= values[other];
        }
        contract(node.parts[k], theta, tile, own, task);
      }
    }
  }

  std::vector<KernelFactor> factors_;
  Node root_;
};

}  // namespace

std::unique_ptr<Kernel> make_composed_kernel(const KernelSpec& spec, int dimension) {
  return std::make_unique<ComposedKernel>(spec, dimension);
}

}  // namespace nngp::inline kernel
