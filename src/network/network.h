#pragma once

#include <string>
#include <vector>

#include "base/random.h"
#include "geometry/box.h"
#include "kernel/rows.h"

namespace nngp::inline network {

struct NetworkShape {
  std::string activation = "tanh";
  int depth = 3;  // hidden layers
  int width = 20;
};

// A fully connected network: u = value_offset + value_scale N(x̃), where x̃ maps `box` onto [-1, 1].
struct Network {
  NetworkShape shape;
  Box box;
  double value_offset = 0;
  double value_scale = 1;
  // For each layer, its inputs × outputs matrix by columns, then its biases.
  arma::vec weights{};

  // Layers count from 0, and layer `depth` is the output.
  [[nodiscard]] int inputs(int layer) const { return layer == 0 ? box.dimension() : shape.width; }
  [[nodiscard]] int outputs(int layer) const { return layer == shape.depth ? 1 : shape.width; }
  // Where a layer begins in `weights`; for depth + 1, their number.
  [[nodiscard]] size_t start_of(int layer) const;

  // Normal weights of variance 2 / (inputs + outputs), and zero biases.
  [[nodiscard]] arma::vec xavier_weights(Random& random) const;

  // ∂²u/∂x_a∂x_b, or ∂u/∂x_a when b < 0, or u when a < 0 too.
  [[nodiscard]] arma::vec evaluate(const arma::mat& points, int a = -1, int b = -1) const;
};

}  // namespace nngp::inline network
